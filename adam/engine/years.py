"""Warn of a year that cannot belong to the study: usually a slip of the keyboard."""

import numpy as np

from adam.derive.moments import DAY
from adam.engine.run import Run
from adam.expr.scope import Column, Scope
from adam.expr.values import from_pandas

_YEAR = 365.25 * DAY
_MARGIN, _LIFETIME = 20, 110  # years


def check_years(domain: Scope, run: Run, column: Column) -> None:
    """A date can reach back as far as the oldest subject's birth, but not far ahead."""
    dates = column.values.coded.distinct.iso
    of_study = run.once("the time of the study", lambda: _study_time(run))
    dated = of_study if len(of_study) else dates.earliest[~np.isnan(dates.earliest)]
    if not len(dated):
        return
    middle = np.quantile(dated, 0.5, method="nearest")
    ages = run.sdtm.domains["DM"].frame.get("AGE")
    oldest = ages.max() if ages is not None and ages.dtype.kind == "f" else np.nan
    back = _LIFETIME if np.isnan(oldest) else oldest + _MARGIN
    outside = (dates.latest < middle - back * _YEAR) | (dates.earliest > middle + _MARGIN * _YEAR)
    if outside.any():
        domain.warn(
            "implausible-year",
            outside[column.values.coded.places],
            "These dates are too far from the study's time to be right. They are used as they are.",
            "Correct the year.",
            showing=[column],
            variable=column.about.name,
        )


def _study_time(run: Run) -> np.ndarray:
    """Return when subjects were dosed and when they left, in seconds."""
    found = [np.empty(0)]
    for name in (run.spec.doses.source, "DS"):
        frame = run.sdtm.domains[name].frame if name in run.sdtm.domains else {}
        for variable in (f"{name}STDTC", f"{name}ENDTC"):
            if (
                variable in frame
                and (values := from_pandas(frame[variable], variable)).kind == "iso"
            ):
                found.append(values.iso.earliest)
    seconds = np.concatenate(found)
    return np.asarray(seconds[~np.isnan(seconds)])

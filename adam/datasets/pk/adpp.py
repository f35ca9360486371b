"""ADPP: the parameters of each dosed period's profile, by non-compartmental analysis."""

from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import Block, Note, ParameterInfo
from adam.datasets.findings.table import ParameterTable
from adam.datasets.pk.adpc import Series, add_categories, concentration_series
from adam.datasets.pk.times import dose_periods
from adam.derive import groups
from adam.derive.nca import FROM_FIT, compute_nca
from adam.derive.rows import Rows, concat
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.engine.table import table_named
from adam.expr.evaluate import evaluate
from adam.expr.scope import Steps
from adam.expr.values import show
from adam.metadata import Codelist, Step
from adam.spec.pk import Nca, Pk

_BEST_FIT = (
    "The best fit is the regression of ln(concentration) on time over the last 3 or more points "
    "above 0 after TMAX that has a negative slope and the most points among those within 0.0001 "
    "of the highest adjusted R-squared."
)
# Each parameter's unit, in which c is the concentration's, and its definition.
_PARAMETERS = {
    "CMAX": ("{c}", "The highest concentration."),
    "CMIN": ("{c}", "The lowest concentration up to TLST, the time of the last one above 0."),
    "TMAX": ("h", "The time of the highest concentration; the first, if tied."),
    "TLST": ("h", "The time of the last concentration above 0."),
    "CLST": ("{c}", "The last concentration above 0."),
    "AUCLST": (
        "h*{c}",
        "The area from the start to the last concentration above 0, by {rule}. {anchor}",
    ),
    "AUCIFO": ("h*{c}", "AUCLST + CLST / LAMZ, where CLST is the last concentration above 0."),
    "AUCPEO": ("%", "100 x (AUCIFO - AUCLST) / AUCIFO."),
    "LAMZ": ("/h", f"Minus the slope of the best fit. {_BEST_FIT}"),
    "LAMZNPT": ("", "The number of points in the best fit that gives LAMZ."),
    "R2ADJ": ("", "The adjusted R-squared of the best fit that gives LAMZ."),
    "LAMZHL": ("h", "ln(2) / LAMZ."),
    "CAVG": (
        "{c}",
        "AUCLST divided by the hours from the start to the last concentration above 0.",
    ),
    "FLUCP": ("%", "100 x (CMAX - CMIN) / CAVG."),
}
_RULES = {
    "linear": "linear trapezoids",
    "linear_up_log_down": "linear trapezoids up and logarithmic ones down",
}


def adpp_layout(run: Run, pk: Pk, spec: Nca) -> Layout:
    series = [s for s in concentration_series(run, pk) if s.analyte.profile]
    blocks = [_analyse(one, spec) for one in series]
    table = ParameterTable(run, "ADPP", blocks, ("APERIOD",))
    add_categories(table, series, len(spec.parameters))
    terms = tuple(filter(None, map(standards.pk_parameter, spec.parameters)))
    codelist = Codelist("PK Parameters Code", terms, "C85839", "SDTM", extensible=True)
    note = Note("CDISC's code of the parameter.", label="Parameter Short Name", codelist=codelist)
    table.add_for_parameter("PPTESTCD", [*spec.parameters] * len(series), note)
    table.add(
        "APERIOD",
        note=Note("The period of the profile.", ("ADPC.APERIOD",)),
        always=bool(run.spec.periods),
    )
    table.add_results()
    table.add_for_parameter("AVALU", [p.unit for p in table.parameters], Note("The unit of AVAL."))
    why = Note(
        "Why the parameter cannot be estimated, where AVAL is missing.",
        ("ADPP.AVAL",),
        "Reason Not Estimated",
    )
    table.add("AREASND", note=why, always=True)
    table.add_flag("ANL01FL", "analysed", Note("Y on every record."), always=True)
    add_variables(table, spec, ("pk", "nca"))
    return table.layout(
        spec.label or "PK Parameters Analysis Dataset",
        "One record per subject, parameter and dosed period",
        "Non-compartmental parameters computed from ADPC; what cannot be estimated has its reason.",
    )


def _dosed_periods(samples: Block, spec: Nca) -> Rows:
    """One row for each dosed period of the subjects who have a sample of the analyte."""
    run = samples.recipe.run
    doses = table_named(run, "DOSES")
    period = dose_periods(doses)
    wanted = np.isin(doses.subject, samples.rows["subject"]) & (
        ~np.isnan(period) | (not run.spec.periods)
    )
    if spec.where:
        wanted &= evaluate(doses, spec.where, ("pk", "nca", "where"), "condition").values.true
    dosed = Rows({"subject": doses.subject, "APERIOD": period})
    first = groups.first_in_group(*dosed.group("subject", "APERIOD"), wanted)
    return dosed.take(first[first >= 0])


def _analyse(series: Series, spec: Nca) -> Block:
    measured = series.measured
    profiles, samples = _dosed_periods(measured, spec), series.block.rows

    def profile_of(rows: Rows) -> groups.Array:
        keys = ("subject", "APERIOD")
        return groups.match([rows[key] for key in keys], [profiles[key] for key in keys])

    of_measured = profile_of(measured.rows)
    example = groups.last_in_group(
        of_measured, len(profiles), (of_measured >= 0) & (measured.rows["DTYPE"] == "")
    )
    start, base = (groups.take(measured.rows[name], example) for name in ("start", "BASE"))
    at_start = np.nan_to_num(base) if spec.without_baseline == "zero" else base
    at_start = 0 * base if series.corrected else at_start
    profile = profile_of(samples)
    usable = samples["after_baseline"] & (samples["NCA1XRS"] == "") & ~np.isnan(samples["AVAL"])
    points = np.flatnonzero(usable & (profile >= 0))
    nca = compute_nca(
        profile[points],
        samples["elapsed"][points],
        samples["AVAL"][points],
        start,
        at_start,
        spec.auc,
    )
    in_fit = groups.marked(len(samples), points[nca.in_fit])
    members = groups.Members(np.where(samples["after_baseline"], profile, -1))
    overall = np.where(
        np.isnan(base) & series.corrected & (example >= 0), "No baseline", ""
    ).astype(object)
    if "profile_left_out" in measured.rows:
        overall = np.where(
            overall == "", groups.take(measured.rows["profile_left_out"], example), overall
        )

    def records(index: int, code: str) -> Rows:
        reasons = np.where(overall != "", overall, nca.reasons[code])

        def basis(row: int) -> Steps:
            def point(sample: int) -> Step:
                left_out = samples["NCA1XRS"][sample]
                text = f"Hour {show('number', round(samples['elapsed'][sample], 4))}" + (
                    f", left out: {left_out}" if left_out else ""
                )
                fitted = bool(in_fit[sample]) and code in FROM_FIT
                return replace(
                    series.block.record(sample),
                    text=text + ", in the best fit" * fitted,
                    decisive=fitted,
                )

            begins = Step(
                "note",
                f"The profile starts at hour {show('number', start[row])}",
                show("number", at_start[row]),
                (measured.baseline(example[row]),) if example[row] >= 0 else (),
            )
            ordered = sorted(members.of(row), key=lambda sample: samples["planned"][sample])
            return (
                *([Step("note", f"Not estimated: {reasons[row]}")] if reasons[row] else []),
                begins,
                *map(point, ordered),
            )

        return profiles.assign(
            parameter=index,
            AVAL=nca.values[code],
            AREASND=reasons,
            basis=basis,
            basis_row=np.arange(len(profiles)),
            AVALC="",
            DTYPE="",
            ATPT="",
            ADT=np.nan,
            day=np.nan,
            analysed=True,
            is_baseline=False,
            source_row=-1,
        )

    rows = concat(*(records(index, code) for index, code in enumerate(spec.parameters)))
    return Block(
        replace(measured.recipe, name="ADPP"),
        rows,
        tuple(_describe(series, code, spec) for code in spec.parameters),
    )


def _describe(series: Series, code: str, spec: Nca) -> ParameterInfo:
    concentration, (unit, definition) = series.block.parameters[0], _PARAMETERS[code]
    unit = unit.format(c=concentration.unit) if concentration.unit or "{c}" not in unit else ""
    without = "0" if spec.without_baseline == "zero" else "the area is missing"
    anchor = (
        f"The value at the start is {'0' if series.corrected else f'BASE; without one, {without}'}."
    )
    series.block.recipe.run.choose(
        "ADPP", "Area under the curve", f"The area is computed by {_RULES[spec.auc]}."
    )
    points = (
        f"It rests on ADPC's {concentration.code} samples that are planned after the start "
        f"(hour {series.start}) and not flagged in NCAXFL, at their actual hours since the "
        "period's first dose."
    )
    method = f"{definition.format(rule=_RULES[spec.auc], anchor=anchor)} {points}"
    term = standards.pk_parameter(code)
    label = (
        f"{series.name} {term.meaning if term else code}{', Baseline-Corrected' * series.corrected}"
        + (f" ({unit})" if unit else "")
    )
    paramcd = f"{series.analyte.prefix}{code}{'B' * series.corrected}"
    return ParameterInfo(
        paramcd, label, Note(method, ("ADPC.AVAL", "ADPC.ARRLT", "ADPC.NCAXFL")), unit=unit
    )

"""Make every display of a study, with its titles and footnotes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from adam.analyses.results import COLUMNS, KEYS, OVERALL, Row
from adam.displays.analysis import analysis_table
from adam.displays.concentration import concentration_figure
from adam.displays.context import Context
from adam.displays.counts import counts_table, populations_table
from adam.displays.figures import interval_figure, means_figure, residuals_figure
from adam.displays.groups import grouping
from adam.displays.incidence import incidence_table
from adam.displays.layout import Displays, Exhibit, Grid, Part, Remark
from adam.displays.listing import listing
from adam.displays.numbers import fixed
from adam.displays.source import NoRecords, choose_subjects, population_name
from adam.displays.summary import shift_table, summary_table
from adam.spec.analyses import NONE
from adam.spec.displays import AnalysisTable, Display, Grouped, Reporting
from sdtm_in.messages import Finding, InputError

if TYPE_CHECKING:
    from adam.study import Study

NOTHING = "There are no records to show."
_LONGEST_STEM = 60  # eCTD allows a file's name 64 characters

_Maker = Callable[[Context, Any], list[Part]]
_KINDS: dict[str, tuple[Literal["Table", "Listing", "Figure"], _Maker]] = {
    "counts": ("Table", counts_table),
    "populations": ("Table", populations_table),
    "summary": ("Table", summary_table),
    "shift": ("Table", shift_table),
    "incidence": ("Table", incidence_table),
    "analysis": ("Table", analysis_table),
    "listing": ("Listing", listing),
    "interval": ("Figure", interval_figure),
    "means": ("Figure", means_figure),
    "residuals": ("Figure", residuals_figure),
    "concentration": ("Figure", concentration_figure),
}


def build(study: "Study") -> Displays:
    """Lay out the displays in the study file's order; all their errors are raised together."""
    exhibits: dict[str, Exhibit] = {}
    rows: list[Row] = []
    findings: list[Finding] = []
    errors: list[Finding] = []
    for number, spec in study.spec.displays.items():
        context = Context(study, number, spec.population or "")
        try:
            exhibit = _exhibit(context, spec)
            _check_number(context, exhibit, exhibits)
        except InputError as error:
            errors += error.findings
            continue
        exhibits[exhibit.stem] = exhibit
        rows += context.rows
        findings += context.findings
    if errors:
        raise InputError(*dict.fromkeys(errors))
    types = {**dict.fromkeys(KEYS, "str"), "value": "float64"}
    results = pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)
    return Displays(study.id, tuple(exhibits.values()), results, tuple(findings))


def _exhibit(context: Context, spec: Display) -> Exhibit:
    category, make = _KINDS[spec.kind]
    try:
        parts = [part for part in make(context, spec) if not isinstance(part, Grid) or part.lines]
    except NoRecords:
        parts = []
    notes = [*context.footnotes, *_treatments(context, spec)] if parts else []
    return Exhibit(
        context.number,
        category,
        spec.title,
        _subtitle(context, spec),
        tuple(parts) or (Remark(NOTHING),),
        (*notes, *spec.footnotes, _source(context, spec)),
    )


def _subtitle(context: Context, spec: Display) -> str:
    """Name the population, unless the title does or there are several."""
    chosen: set[tuple[str | None, str | None]] = {(spec.population, None)}
    if isinstance(spec, Reporting):
        analyses = [context.study.spec.analyses[name] for name in spec.analyses]
        chosen = {(spec.population or one.population, one.subjects) for one in analyses}
    flag, subjects = chosen.pop()
    if chosen or not flag:
        return ""
    name = population_name(context, flag)
    if isinstance(spec, AnalysisTable):  # whose columns do not give their N
        context.population = flag
        members = choose_subjects(context, flag, subjects)
        return f"{name} (N = {fixed(context.line().record(OVERALL, n=members.sum())['n'])})"
    return "" if f"{name})".casefold() in spec.title.casefold() else name


def _treatments(context: Context, spec: Display) -> list[str]:
    if isinstance(spec, Grouped) and not spec.by.startswith("TRT"):
        return []
    treatments = context.study.spec.treatments.items()
    named = [f"{name}: {t.description.rstrip('.')}." for name, t in treatments if t.description]
    return [" ".join(named)] if named else []


def _source(context: Context, spec: Display) -> str:
    if isinstance(spec, Reporting):
        origins: dict[str, list[str]] = {}
        for name in spec.analyses:
            if found := context.study.results.get(name, spec.population):
                by = f", by {grouping(found.by)}" if found.by else ""
                origins.setdefault(found.dataset + by, []).append(name)
        named = (f"{', '.join(names)} ({origin})" for origin, names in origins.items())
        return f"Source: results of {'; '.join(named)}."
    conditions = [" ".join(c.split()) for c in (spec.subjects, spec.where) if c]
    if len(conditions) > 1:
        conditions = [f"({c})" if " or " in c else c for c in conditions]
    text = spec.dataset.upper() + (f" where {' and '.join(conditions)}" if conditions else "")
    if isinstance(spec, Grouped) and spec.by != NONE:
        text += f", by {grouping(spec.by)}"
    return f"Source: {text}."


def _check_number(context: Context, exhibit: Exhibit, earlier: dict[str, Exhibit]) -> None:
    """The number names the display's file and its rows in the results."""
    if exhibit.number in context.study.spec.analyses:
        problem = "An analysis has the same name, so their results would be mixed."
    elif exhibit.stem in earlier:
        problem = f"Its file would be that of {earlier[exhibit.stem].number}."
    elif not 0 < len(exhibit.stem) <= _LONGEST_STEM:
        problem = f"A file is named after it, which takes 1 to {_LONGEST_STEM} letters and digits."
    else:
        return
    raise context.error("display-name-clash", problem, "Give the display another number.", ())

"""Make every display of a study, with its titles and footnotes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, Protocol

from adam.analyses.keys import AllGroups, ResultRow, result_rows, results_frame
from adam.analyses.results import Results
from adam.analyses.tables.table import TableResults, Tabulation
from adam.displays.analysis import analysis_table
from adam.displays.concentration import concentration_figure
from adam.displays.counts import counts_table, populations_table
from adam.displays.figures import interval_figure, means_figure, residuals_figure
from adam.displays.incidence import incidence_table
from adam.displays.layout import Displays, Exhibit, Grid, Part, Remark
from adam.displays.listing import listing
from adam.displays.reported import Reported, reported
from adam.displays.summary import shift_table, summary_table
from adam.expr.wording import listed
from adam.selection.groups import in_words
from adam.selection.occasions import Occasion
from adam.selection.populations import population_name, require_population
from adam.selection.reader import NoRecords
from adam.selection.reporter import Reporter
from adam.selection.study import DerivedStudy
from adam.spec.analyses import NONE
from adam.spec.displays import AnalysisTable, Display, Grouped, Reporting, Selecting
from sdtm_in.messages import Finding, InputError

NOTHING = "There are no records to show."
_LONGEST_STEM = 60  # eCTD allows a file's name 64 characters

# A maker is given its analyses' results or its own selection, and its declaration.
_KINDS: dict[
    str, tuple[Literal["Table", "Listing", "Figure"], Callable[[Any, Any], list[Part]]]
] = {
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


class AnalysedStudy(DerivedStudy, Protocol):
    @property
    def results(self) -> Results: ...


def build(study: AnalysedStudy) -> Displays:
    """Lay out the displays in the study file's order; all their errors are raised together."""
    exhibits: dict[str, Exhibit] = {}
    rows: list[ResultRow] = []
    reporters: list[Reporter] = []
    errors: list[Finding] = []
    for number, spec in study.spec.displays.items():
        reporter = Reporter(study, "display", number)
        try:
            if isinstance(spec, Reporting):
                exhibit, own = _of_analyses(reporter, spec, reported(reporter, spec, study.results))
            else:
                exhibit, own = _of_records(reporter, spec)
            _check_number(reporter, exhibit, exhibits)
        except InputError as error:
            errors += error.findings
            continue
        exhibits[exhibit.stem] = exhibit
        rows += own
        reporters.append(reporter)
    if errors:
        raise InputError(*dict.fromkeys(errors))
    return Displays(study.id, tuple(exhibits.values()), results_frame(rows), _findings(reporters))


def _of_analyses(
    reporter: Reporter, spec: Any, analyses: Sequence[Reported]
) -> tuple[Exhibit, list[ResultRow]]:
    parts = _KINDS[spec.kind][1](analyses, spec)
    origins: dict[str, list[str]] = {}
    for one in analyses:
        by = f", by {in_words(one.analysis.by)}" if one.analysis.by else ""
        origin = _records(one.analysis.dataset, one.analysis.conditions) + by
        origins.setdefault(origin, []).append(one.analysis.name)
    named = (f"{', '.join(names)} ({origin})" for origin, names in origins.items())
    source = f"Source: results of {'; '.join(named)}."

    flags = {one.analysis.population for one in analyses}
    sizes = {one.analysis.attendance.population for one in analyses}
    flag = flags.pop() if len(flags) == 1 else ""
    subtitle = _subtitle(reporter, spec, flag)
    rows: list[ResultRow] = []
    if isinstance(spec, AnalysisTable) and flag and len(sizes) == 1:  # its columns give no N
        size = sizes.pop()
        subtitle = f"{population_name(reporter.study, flag)} (N = {size})"
        rows += result_rows(reporter.name, flag, {Occasion(): {AllGroups(): {"n": size}}})
    return _exhibit(reporter, spec, parts, subtitle, source), rows


def _of_records(reporter: Reporter, spec: Any) -> tuple[Exhibit, list[ResultRow]]:
    make, results = _KINDS[spec.kind][1], TableResults()
    if spec.population:
        require_population(reporter, spec.population, ("population",))
    try:
        parts = make(
            Tabulation(reporter, spec, results) if isinstance(spec, Grouped) else reporter, spec
        )
    except NoRecords:
        parts = []
    subtitle = _subtitle(reporter, spec, spec.population)
    rows = result_rows(reporter.name, spec.population or "", results.numbers)
    return _exhibit(reporter, spec, parts, subtitle, _source(spec)), list(rows)


def _exhibit(
    reporter: Reporter, spec: Display, parts: list[Part], subtitle: str, source: str
) -> Exhibit:
    parts = [part for part in parts if not isinstance(part, Grid) or part.lines]
    notes = [*reporter.footnotes, *_treatments(reporter, spec)] if parts else []
    return Exhibit(
        reporter.name,
        _KINDS[spec.kind][0],
        spec.title,
        subtitle,
        tuple(parts) or (Remark(NOTHING),),
        (*notes, *spec.footnotes, source),
    )


def _subtitle(reporter: Reporter, spec: Display, flag: str | None) -> str:
    """Name the population, unless the title does."""
    name = population_name(reporter.study, flag) if flag else ""
    return "" if f"{name})".casefold() in spec.title.casefold() else name


def _treatments(reporter: Reporter, spec: Display) -> list[str]:
    if isinstance(spec, Grouped) and not spec.by.startswith("TRT"):
        return []
    treatments = reporter.study.spec.treatments.items()
    named = [f"{name}: {t.description.rstrip('.')}." for name, t in treatments if t.description]
    return [" ".join(named)] if named else []


def _records(dataset: str, stated: Sequence[str | None]) -> str:
    conditions = [" ".join(text.split()) for text in stated if text]
    if len(conditions) > 1:
        conditions = [f"({text})" if " or " in text else text for text in conditions]
    return f"{dataset} where {' and '.join(conditions)}" if conditions else dataset


def _source(spec: Selecting) -> str:
    source = _records(spec.dataset.upper(), (spec.subjects, spec.where))
    if isinstance(spec, Grouped) and spec.by != NONE:
        source += f", by {in_words(spec.by)}"
    return f"Source: {source}."


def _check_number(reporter: Reporter, exhibit: Exhibit, earlier: dict[str, Exhibit]) -> None:
    """The number names the display's file and its rows in the results."""
    if exhibit.number in reporter.study.spec.analyses:
        problem = "An analysis has the same name, so their results would be mixed."
    elif exhibit.stem in earlier:
        problem = f"Its file would be that of {earlier[exhibit.stem].number}."
    elif not 0 < len(exhibit.stem) <= _LONGEST_STEM:
        problem = f"A file is named after it, which takes 1 to {_LONGEST_STEM} letters and digits."
    else:
        return
    raise reporter.error("name-clash", problem, "Give the display another number.")


def _findings(reporters: Sequence[Reporter]) -> tuple[Finding, ...]:
    """Return the displays' findings, with a note that several of them share said once."""
    sharing: dict[object, tuple[Finding, str, list[str]]] = {}
    for reporter in reporters:
        for finding in reporter.findings:
            message = finding.message.removeprefix(reporter.prefix)
            key = (message, finding.records) if finding.severity == "note" else finding
            sharing.setdefault(key, (finding, message, []))[2].append(reporter.name)
    return tuple(
        replace(first, message=f"Displays {listed(names)}: {message}") if len(names) > 1 else first
        for first, message, names in sharing.values()
    )

"""OGD's summary datasets: a line for each subject, or each subject and visit."""

import numpy as np

from adam.datasets.findings.search import OccasionTable, RowOccasions
from adam.datasets.findings.table import ParameterTable
from adam.datasets.visit_lines import AnalysisVisits, CollectedVisits
from adam.derive.groups import Array
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import select
from adam.expr.scope import Place
from adam.spec.syntax import names_in
from adam.spec.variables import Summary
from sdtm_in.messages import Finding, InputError


class _ByVisit(OccasionTable):
    """The lines that a summary's `where` leaves of a subject's visits."""

    def __init__(self, name: str, lines: OccasionTable, rows: Array) -> None:
        super().__init__(lines.run, name, lines.subject[rows], lines, rows)
        self._occasions = lines.occasions.take(rows)

    @property
    def occasions(self) -> RowOccasions:
        return self._occasions


def summary_layout(run: Run, name: str, spec: Summary, at: Place, with_locf: bool) -> Layout:
    findings = run.spec.locf_datasets[spec.source] if with_locf else spec.source
    lines = _lines(run, findings, spec, at)
    test = select(lines, spec.where, (*at, "where")) if spec.where else None
    rows = np.flatnonzero(test.values.true) if test else np.arange(len(lines))
    if isinstance(lines, OccasionTable):
        table: RuleTable = _ByVisit(name, lines, rows)
    else:
        table = RuleTable(run, name, lines.subject[rows])
    table.parameter_dataset = findings
    add_variables(table, spec, at)

    grain = "subject and visit" if spec.per == "visit" else "subject"
    label = spec.label or f"Summary by {grain.title().replace('And', 'and')}"
    description = f"OGD summary from ADSL and {findings}"
    description += f", for each visit in {spec.visits}" if spec.visits else ""
    description += f", where {test.words}" if test else ""
    if spec.locf:
        label += " (LOCF)" if with_locf else " (No LOCF)"
        carried = "the last observation" if with_locf else "nothing"
        description += f", with {carried} carried forward"
    keys = _keys(table, lines, spec, at)
    return Layout(table, label, "SUMMARY", f"One record per {grain}", keys, f"{description}.")


def _lines(run: Run, dataset: str, spec: Summary, at: Place) -> RuleTable:
    if spec.per == "subject":
        return table_named(run, "ADSL")
    findings = run.table(dataset)
    assert isinstance(findings, ParameterTable)
    if spec.visits:
        return CollectedVisits(findings, spec.visits, (*at, "visits"))
    # A summary that shows no side or position has one line for all of them.
    texts = [rule.value for rule in spec.variables.values() if rule.value]
    named = {*spec.keep, *(name for text in (*texts, spec.where or "0") for name in names_in(text))}
    return AnalysisVisits(findings, [name for name in findings.series if name in named])


def _keys(table: RuleTable, lines: RuleTable, spec: Summary, at: Place) -> tuple[str, ...]:
    """By default, the variables that copy the subject's identifier and the line's occasion."""
    copies = {name: name for name in spec.keep}
    copies |= {rule.value: name for name, rule in spec.variables.items() if rule.value}

    def copy_of(*names: str) -> str:
        return next((copies[name] for name in names if name in copies), "")

    keys = [copy_of("USUBJID", "SUBJID") or "USUBJID"]
    if isinstance(lines, CollectedVisits):
        keys.append(copy_of("VISITNUM", "VISIT") or "VISITNUM")
        keys.append(copy_of("ADT") if lines.repeats_a_visit else "")
    elif isinstance(lines, AnalysisVisits):
        keys += [*map(copy_of, lines.series), copy_of("APERIOD")]
        keys += [copy_of("AVISITN", "AVISIT") or "AVISITN", copy_of("ATPTN", "ATPT")]
    keys = spec.keys or list(filter(None, keys))
    for key in keys:
        if key not in table.rules:
            message = f"{table.name} needs the variable {key} to identify its lines."
            remedy = "Add it, or list other `keys`."
            raise InputError(Finding("study-file", "error", message, remedy, table.run.locate(*at)))
    return tuple(keys)

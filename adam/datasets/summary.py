"""OGD's summary datasets: a line for each subject, or each subject and visit."""

import numpy as np

from adam.datasets.findings.table import ParameterTable
from adam.derive import groups
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import select
from adam.expr.scope import Column, Place
from adam.spec.variables import Summary
from sdtm_in.messages import Finding, InputError

_OCCASION = ("APERIOD", "AVISITN", "ATPTN")


class _Visits(RuleTable):
    """The visits at which a subject has an analysed record."""

    published = False

    def __init__(self, run: Run, findings: ParameterTable) -> None:
        ids = groups.group_ids(findings.subject, *map(findings.data, _OCCASION))
        # The visit's date is that of an observed record, never that of a carried one.
        observed = ~np.isin(findings.data("DTYPE"), ["LOCF", "WC"])
        rows = groups.last_in_group(
            ids,
            groups.group_count(ids),
            findings.data("analysed"),
            observed,
            findings.data("source_row") >= 0,
            findings.data("moment"),
        )
        rows = rows[rows >= 0]
        rows = rows[
            groups.sort_order(
                findings.subject[rows], *(findings.data(name)[rows] for name in _OCCASION)
            )
        ]
        super().__init__(run, findings.name, findings.subject[rows])
        self.noun = "The line"
        self.visit_keys = {name: findings.data(name)[rows] for name in _OCCASION}
        for name in ("AVISIT", "ATPT", *_OCCASION):
            if name in findings.rules:
                self.put(findings.own(name).on(rows))
        self._findings, self._rows, self._observed = findings, rows, observed[rows]
        for name in ("ADT", "ADY"):
            self.put(self._if_observed(findings.column(name)))

    def from_source(self, name: str) -> Column | None:
        column = self._findings.from_source(name)
        return column and self._if_observed(column)

    def identify(self, row: int) -> str:
        occasion = (self._findings.data(name)[self._rows[row]] for name in ("AVISIT", "ATPT"))
        return ", ".join(filter(None, [super().identify(row), *occasion]))

    def _if_observed(self, original: Column) -> Column:
        column, name = original.on(self._rows), original.about.name
        return self.make(
            name,
            column.values.only_where(self._observed),
            f"{name} of the visit's latest analysed record; missing if all are imputed.",
            column.sources,
            lambda row: (column.step(row),),
            label=column.about.label,
        )


def summary_layout(run: Run, name: str, spec: Summary, at: Place, with_locf: bool) -> Layout:
    findings = run.spec.locf_twins[spec.source] if with_locf else spec.source
    if spec.per == "visit":
        records = run.table(findings)
        assert isinstance(records, ParameterTable)
        lines: RuleTable = _Visits(run, records)
    else:
        lines = table_named(run, "ADSL")
    test = select(lines, spec.where, (*at, "where")) if spec.where else None
    rows = np.flatnonzero(test.values.true) if test else np.arange(len(lines))
    table = RuleTable(run, name, lines.subject[rows], lines if spec.per == "visit" else None, rows)
    table.parameter_dataset, table.fixed = findings, set()
    table.visit_keys = {key: values[rows] for key, values in lines.visit_keys.items()}
    add_variables(table, spec, at)

    grain = "subject and visit" if spec.per == "visit" else "subject"
    label = spec.label or f"Summary by {grain.title().replace('And', 'and')}"
    description = f"OGD summary from ADSL and {findings}"
    description += f", where {test.words}" if test else ""
    if spec.locf:
        label += " (LOCF)" if with_locf else " (No LOCF)"
        description += (
            ", with the last observation carried forward"
            if with_locf
            else ", with nothing carried forward"
        )
    return Layout(
        table,
        label,
        "SUMMARY",
        f"One record per {grain}",
        _keys(table, spec, at),
        f"{description}.",
    )


def _keys(table: RuleTable, spec: Summary, at: Place) -> tuple[str, ...]:
    """By default, the variables that copy the subject's identifier and the visit."""
    copies = {name: name for name in spec.keep} | {
        r.value: name for name, r in spec.variables.items()
    }
    wanted = [("USUBJID", "SUBJID"), ("AVISITN", "AVISIT")][: 1 + (spec.per == "visit")]
    keys = spec.keys or [
        next((copies[n] for n in names if n in copies), names[0]) for names in wanted
    ]
    for key in keys:
        if key not in table.rules:
            message = f"{table.name} needs the variable {key} to identify its lines."
            raise InputError(
                Finding(
                    "study-file",
                    "error",
                    message,
                    "Add it, or list other `keys`.",
                    table.run.locate(*at),
                )
            )
    return tuple(keys)

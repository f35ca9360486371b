"""A parameter's value as an expression names it: `PH`, `PH.BASE` or `PH["Day 8"].CHG`."""

from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.findings.block import Block, ParameterInfo
from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.table import RuleTable, data_type
from adam.expr.scope import Column, Steps
from adam.expr.syntax import ExpressionError, Reference
from adam.metadata import Step, Variable
from adam.spec.findings import BASELINE_VISIT
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, nearest

BASELINE_FIELDS = ("BASE", "BASEC")
_FIELDS = {
    "AVAL": "{}",
    "AVALC": "{}",
    "BASE": "the baseline of {}",
    "BASEC": "the baseline of {}",
    "CHG": "the change from baseline of {}",
    "PCHG": "the percent change from baseline of {}",
    "ADT": "the date of {}",
    "ADY": "the study day of {}",
    "DTYPE": "the derivation type of {}",
    "ANRIND": "the range indicator of {}",
}


@dataclass(frozen=True)
class Found:
    """A parameter within its block."""

    block: Block
    index: int

    @property
    def info(self) -> ParameterInfo:
        return self.block.parameters[self.index]

    def report(self, code: str, rows: Array, message: str) -> None:
        report_records(self.block, code, rows, message)


def report_records(block: Block, code: str, rows: Array, message: str) -> None:
    """Warn of records among which the date did not decide."""
    run, source = block.recipe.run, block.rows["source_row"]

    def name(row: int) -> str:
        subject = f"USUBJID {run.subject_ids[block.rows['subject'][row]]}"
        record = (
            block.domain.identify(source[row]) if block.domain and source[row] >= 0 else subject
        )
        return f"{record}: {block.title(row)} = {block.result(row)}"

    remedy = (
        "If that is not meant, narrow `where`, average them with `replicates`, or give each "
        "time point its baseline with `baseline.by`."
    )
    file = block.domain.file_names if block.domain else ""
    records = tuple(map(name, rows[:EXAMPLES_SHOWN]))
    run.report(
        Finding(code, "warning", message, remedy, file, block.recipe.name, "", records, len(rows))
    )


def look_up(table: RuleTable, found: Found, reference: Reference, dataset: str) -> Column:
    """Find the record meant for each row of `table`: a visit's analysed one, or the baseline."""
    rows, code = found.block.rows, found.info.code
    own = rows["parameter"] == found.index
    keys = dict(table.visit_keys)
    if reference.occasion:
        visit, *time_point = reference.occasion
        _check_occasion(found, *reference.occasion)
        wanted = own & rows["analysed"] & (rows["AVISIT"] == visit)
        wanted &= rows["ATPT"] == time_point[0] if time_point else True
        keys = {}
    elif reference.parts[-1] in BASELINE_FIELDS:
        wanted = own & rows["is_baseline"]
        by = found.block.recipe.spec.baseline.keys
        keys = {name: key for name, key in keys.items() if name in by}
    elif keys:
        wanted = own & rows["analysed"]
    else:
        raise ExpressionError(
            f"{code} has a value at each visit.",
            f'Say which, as in {code}["VISIT"] or {code}.BASE.',
        )
    candidates = np.flatnonzero(wanted)
    offered = [rows[name][candidates] for name in ("subject", *keys)]
    if groups.group_count(groups.group_ids(*offered)) < len(candidates):
        raise ExpressionError(
            f"A subject has several such records of {code}, for different periods or time points.",
            f'Write {code}["VISIT", "TIME POINT"], or only({dataset}, AVAL, condition).',
        )
    found_rows = groups.take(candidates, groups.match([table.subject, *keys.values()], offered))
    return parameter_column(table, found, found_rows, reference, dataset)


def _check_occasion(found: Found, visit: str, time_point: str = "") -> None:
    rows, windows = found.block.rows, [window.visit for window in found.block.recipe.spec.windows]
    for name, what, known in (
        (visit, "visit", [BASELINE_VISIT, *windows] if windows else sorted(set(rows["AVISIT"]))),
        (time_point, "time point", sorted(set(rows["ATPT"])) if time_point else []),
    ):
        if known and name not in known:
            similar = ", ".join(nearest(name, known, 1) or known) or "none"
            raise ExpressionError(f'{found.info.code} has no {what} "{name}".', f"Use {similar}.")


def parameter_column(
    table: RuleTable,
    found: Found,
    rows: Array,
    reference: Reference,
    dataset: str,
    by_visit: bool = True,
) -> Column:
    """Return the named variable of the parameter's records `rows`, one for each row of `table`."""
    block, info = found.block, found.info
    _, *named = reference.parts
    field = named[0] if named else "AVALC" if info.is_text else "AVAL"
    if len(named) > 1 or field not in _FIELDS or field not in block.rows:
        fields = ", ".join(name for name in _FIELDS if name in block.rows)
        raise ExpressionError(f"{info.code} has no {'.'.join(named)}.", f"Use one of {fields}.")
    values = block.values(field).take(rows)
    occasion = f" at {', '.join(reference.occasion)}" if reference.occasion else ""
    words = _FIELDS[field].format(info.code + occasion)
    codelist = {"AVAL": info.result.codelist, "AVALC": info.text_codes}.get(
        field.replace("BASE", "AVAL")
    )
    if codelist and values.kind == "text":
        values = replace(values, order=tuple(term.code for term in codelist.terms))
    words += "" if dataset == table.name else f" in {dataset}"
    about = Variable(
        words, "", data_type(field, values), "Derived", "", (f"{dataset}.{field}",), codelist
    )
    title = f"{dataset}.{'.'.join([info.code, *named])}{occasion}"
    method = info.result.method if field in ("AVAL", "AVALC") else ""

    def nothing(subject: int) -> Steps:
        others = tuple(map(block.record, block.rows_of(subject, found.index)))
        text = (
            "No record qualifies. The subject's records:"
            if others
            else f"The subject has no {info.code} record."
        )
        return (Step("note", text, children=others), *block.absent(subject))

    def step(row: int) -> Step:
        children = (
            block.explain(rows[row], field, by_visit)
            if rows[row] >= 0
            else nothing(table.subject[row])
        )
        return Step("variable", title, values.show(row), children, method)

    return Column("", about, values, table.run.remembering(step), per_subject=not table.visit_keys)

"""A parameter's value as an expression names it: `PH`, `PH.BASE` or `PH["Day 8"].CHG`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings.block import variable_of
from adam.datasets.findings.explaining import account_of
from adam.datasets.findings.search import (
    Found,
    OccasionTable,
    Search,
    find_baselines,
    find_of_occasion,
)
from adam.derive import pairing
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.engine.table import RuleTable, data_type
from adam.expr.scope import Column, Steps
from adam.metadata import Step, Variable
from adam.spec.findings import BASELINE_VISIT
from adam.spec.syntax import ExpressionError, Reference
from sdtm_in.messages import nearest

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


def look_up(table: RuleTable, found: Found, reference: Reference, dataset: str) -> Column:
    """Find the record meant for each row of `table`."""
    occasions = table.occasions if isinstance(table, OccasionTable) else None
    wanted = occasions.records if occasions else Records(table.subject)
    if not occasions and _has_periods(table):
        wanted = replace(wanted, period=table.column("APERIOD").values.data)
    records, code = found.block.records, found.info.code
    wants_baseline = reference.parts[-1] in BASELINE_FIELDS
    visit, eligible = _named(found, reference.occasion, not (occasions or wants_baseline))
    search = Search(found, _without_named(wanted, records, reference.occasion), dataset)
    if visit:
        at_visit = eligible & records.analysed & (records.analysis_visit == visit)
        rows = search.among(at_visit, if_several=[pairing.period, pairing.time_point])
    elif wants_baseline:
        rows = find_baselines(search, eligible, is_narrowed=bool(reference.occasion))
    elif occasions:
        rows = find_of_occasion(search, occasions, eligible)
    else:
        raise ExpressionError(
            f"{code} has a value at each visit.",
            f'Say which, as in {code}["VISIT"] or {code}.BASE.',
        )
    return parameter_column(table, found, rows, reference, dataset)


def _has_periods(table: RuleTable) -> bool:
    return bool(table.run.spec.periods) and "APERIOD" in table.rules


def _named(found: Found, names: Sequence[str], needs_visit: bool) -> tuple[str, Array]:
    """Return the visit that the brackets name, and the records of their time point or series."""
    records, eligible = found.block.records, found.rows
    if not names:
        return "", eligible
    windows = [window.visit for window in found.block.recipe.spec.windows]
    visits = [BASELINE_VISIT, *windows] if windows else sorted(set(records.analysis_visit) - {""})
    columns = [records.time_point, *records.qualifiers.values()]
    others = sorted({text for column in columns for text in column} - {""})
    has_visit = needs_visit or names[0] not in others or names[0] in visits
    visit, narrowing = (names[0], names[1:]) if has_visit else ("", names)
    checks = [(visit, "visit", visits)] if visit else []
    for name, what, known in (*checks, *((n, "time point or series", others) for n in narrowing)):
        if len(records) and name not in known:
            similar = ", ".join(nearest(name, known, 1) or known) or "none"
            raise ExpressionError(f'{found.info.code} has no {what} "{name}".', f"Use {similar}.")
    for name in narrowing:
        eligible = eligible & np.any([column == name for column in columns], axis=0)
    return visit, eligible


def _without_named(wanted: Records, offered: Records, names: Sequence[str]) -> Records:
    """A time point or a side in brackets is the one meant, whatever the asking row's own."""
    if not names:
        return wanted
    named = {root for root, values in offered.qualifiers.items() if np.isin(values, names).any()}
    return replace(
        wanted,
        time_point=wanted.each("")
        if np.isin(offered.time_point, names).any()
        else wanted.time_point,
        qualifiers={root: v for root, v in wanted.qualifiers.items() if root not in named},
        splits={root: v for root, v in wanted.splits.items() if root not in named},
    )


def parameter_column(
    table: RuleTable,
    found: Found,
    rows: Array,
    reference: Reference,
    dataset: str,
    by_visit: bool = True,
) -> Column:
    """Return the named variable of the parameter's records `rows`, one for each row of `table`."""
    block, info, account = found.block, found.info, account_of(found.block)
    _, *named = reference.parts
    field = named[0] if named else "AVALC" if info.is_text else "AVAL"
    if len(named) > 1 or field not in _FIELDS:
        raise ExpressionError(
            f"{info.code} has no {'.'.join(named)}.", f"Use one of {', '.join(_FIELDS)}."
        )
    if field == "ANRIND" and field in block.recipe.spec.variables:
        raise ExpressionError(
            "ANRIND has a rule of its own, which is applied only to the whole dataset.",
            f"Write only({dataset}, ANRIND, condition).",
        )
    values = variable_of(block.records, field).take(rows)
    codelists = {"AVAL": info.result.codelist, "AVALC": info.text_codes}
    codelist = codelists.get(field.replace("BASE", "AVAL"))
    if values.kind == "text":
        codelist = standards.codelist(field) if field == "ANRIND" else codelist
        values = replace(values, codelist=codelist)
    occasion = f" at {', '.join(reference.occasion)}" if reference.occasion else ""
    words = _FIELDS[field].format(info.code + occasion)
    words += "" if dataset == table.name else f" in {dataset}"
    sources = (f"{dataset}.{field}",)
    about = Variable(words, "", data_type(field, values), "Derived", "", sources, codelist)
    title = f"{dataset}.{'.'.join([info.code, *named])}{occasion}"
    method = info.result.method if field in ("AVAL", "AVALC") else ""

    def nothing(subject: int) -> Steps:
        others = tuple(map(account.record, account.rows_of(subject, found.index)))
        text = f"The subject has no {info.code} record."
        if others:
            text = "No record qualifies. The subject's records:"
        return (Step("note", text, children=others), *block.absent(subject))

    def step(row: int) -> Step:
        if rows[row] < 0:
            return Step("variable", title, "missing", nothing(table.subject[row]), method)
        children = account.explain(rows[row], field, by_visit)
        return Step("variable", title, values.show(row), children, method)

    per_subject = not (isinstance(table, OccasionTable) or _has_periods(table))
    return Column("", about, values, table.run.remembering(step), per_subject=per_subject)

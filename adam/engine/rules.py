"""Turn the study file's rule for a variable into its values, its metadata and its explanation."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam import standards
from adam.derive import groups
from adam.derive.groups import Array, filled
from adam.engine.table import Table
from adam.expr import wording
from adam.expr.aggregates import report_undecided
from adam.expr.evaluate import evaluate, located, select, steps_of
from adam.expr.functions import to_text
from adam.expr.scope import Column, Place, Trace
from adam.expr.syntax import ExpressionError
from adam.expr.values import KIND_NAMES, Kind, Values, as_kind, flag, from_pandas, map_distinct
from adam.metadata import Codelist, Term
from adam.spec.variables import DatasetSpec, Pooling, VariableRule
from sdtm_in.findings import InputError, nearest

_KIND_BY_SUFFIX: dict[str, Kind] = {"DTM": "datetime", "DT": "date", "TM": "time"}


@dataclass(frozen=True)
class _Draft:
    """A variable on its way through the parts of its rule."""

    values: Values
    method: str
    traces: tuple[Trace, ...]
    codelist: Codelist | None = None
    label: str | None = None


def add_variables(table: Table, spec: DatasetSpec, at: Place) -> None:
    """Give a dataset the variables that the study file asks for."""
    for index, name in enumerate(spec.keep):
        if name not in table.rules:
            add_rule(table, name, VariableRule(value=name), (*at, "keep", index))
    for name, rule in spec.variables.items():
        add_rule(table, name, rule, (*at, "variables", name))


def add_rule(table: Table, name: str, rule: VariableRule, at: Place, method: str = "") -> None:
    """Register a rule. A built-in one brings its `method`, in a reviewer's terms."""

    def derive() -> Column:
        with located(table.run, at, table.name, name):
            return _derive(table, name, rule, at, method)

    table.rules[name] = derive
    if rule.numbered:
        add_numeric_twin(table, name, at)


def add_numeric_twin(
    table: Table, name: str, at: Place = (), numbers: dict[str, float] | None = None
) -> None:
    def derive() -> Column:
        primary = table.own(name)
        codelist = primary.about.codelist
        if not codelist or not codelist.terms or primary.values.kind != "text":
            with located(table.run, at, table.name, name):
                raise ExpressionError("Only text with codes can be numbered.", "Give it `codes`.")
        by_code = numbers or {term.code: float(n) for n, term in enumerate(codelist.terms, 1)}
        values = Values(
            "number", map_distinct(primary.values.data, lambda t: by_code.get(t, np.nan), float)
        )
        terms = tuple(Term(f"{number:.12g}", code) for code, number in by_code.items())
        return table.make(
            f"{name}N",
            values,
            f"The number of {name}: {'; '.join(f'{t.code} is {t.meaning}' for t in terms)}.",
            primary.sources,
            lambda row: (primary.step(row),),
            label=None if standards.variable(f"{name}N") else f"{primary.about.label} (N)",
            codelist=Codelist(f"{codelist.name}N", terms),
        )

    table.rules[f"{name}N"] = derive


def codelist_of(name: str, codes: dict[str, str]) -> Codelist:
    return Codelist(name, tuple(Term(code, meaning) for code, meaning in codes.items()))


def refuse_other_values(
    table: Table,
    texts: Values,
    allowed: Iterable[str],
    what: str,
    at: Place,
    among: Array | None = None,
) -> None:
    """Stop at values that a mapping or a list of codes does not cover."""
    listed = list(allowed)
    outside = ~pd.Index(texts.data, dtype=object).isin(["", *listed])
    outside = outside if among is None else outside & among
    if outside.any():
        found = sorted(set(texts.data[outside]))
        similar = nearest(found[0], listed, 1)
        finding = table.finding(
            "value-not-mapped",
            "error",
            outside,
            f"{what} has values that are not listed: {', '.join(found[:10])}.",
            "Correct the data or list them."
            + "".join(f' The nearest listed is "{s}".' for s in similar),
            at=at,
        )
        rows = np.flatnonzero(outside)
        records = tuple(
            f"{r}: {texts.data[row]}" for r, row in zip(finding.records, rows, strict=False)
        )
        raise InputError(replace(finding, records=records))


def _derive(table: Table, name: str, rule: VariableRule, at: Place, method: str) -> Column:
    where = select(table, rule.where, (*at, "where")) if rule.where else None
    applies = where.values.true if where else np.ones(len(table), bool)
    draft = _first_draft(table, name, rule, at, applies)
    original = draft.traces[0].column if rule.value else None
    if rule.map:
        draft = _recode(table, name, rule, (*at, "map"), draft, applies)
    if rule.pool:
        draft = _pool(table, rule.pool, (*at, "pool"), draft)
    values = draft.values.only_where(applies) if where else draft.values
    codelist = draft.codelist
    if rule.codes:
        refuse_other_values(table, to_text(values), rule.codes, name, (*at, "codes"))
        codelist = codelist_of(name, rule.codes)
    standard = standards.variable(name)
    is_copy = original is not None and values is original.values
    inherits_label = original and (
        original.about.name == name or not standard and (is_copy or rule.map)
    )
    label = (
        rule.label or draft.label or (original.about.label if original and inherits_label else None)
    )
    if not (label or standard):
        raise ExpressionError(
            "It is not a standard variable, so it has no label.", "Give it a `label`."
        )
    if standard and standard.numeric == (values.kind in ("text", "iso")) and not original:
        needed = "a number" if standard.numeric else "text"
        raise ExpressionError(
            f"ADaM makes this {needed}, not {KIND_NAMES[values.kind]}.",
            "Correct the rule, or rename it.",
        )

    if (
        original
        and is_copy
        and original.table not in ("", table.name)
        and " " not in original.about.name
        and not method
    ):
        column = table.copy(name, original)
        about = replace(
            column.about,
            label=label or (standard.label if standard else ""),
            codelist=codelist or original.about.codelist,
            method=f"{column.about.method} {rule.note}".strip(),
        )
        order = tuple(rule.codes) if rule.codes else values.order
        renamed = original.about.name != name
        return replace(
            column,
            about=about,
            values=Values(values.kind, values.data, order),
            collected=column.collected and not renamed,
        )

    traces = (*draft.traces, *([where] if where else []))
    sentences = [method or draft.method]
    sentences += [f"Missing unless {where.words}."] if where and not method else []
    sentences += [*dict.fromkeys(text for trace in traces for text in trace.glossary), rule.note]
    return table.make(
        name,
        values,
        " ".join(filter(None, sentences)),
        (source for trace in traces for source in trace.sources),
        lambda row: steps_of(traces if applies[row] else traces[-1:], row),
        label=label,
        codelist=codelist,
    )


def _first_draft(table: Table, name: str, rule: VariableRule, at: Place, applies: Array) -> _Draft:
    if rule.flag:
        return _flag(
            table, name, evaluate(table, rule.flag, (*at, "flag"), "condition", name), at, applies
        )
    if rule.cases:
        return _cases(table, name, rule, at)
    if rule.hook:
        return _call_hook(table, name, rule.hook, at)
    assert rule.value
    kind = None if rule.map else _kind_by_name(name)
    trace = evaluate(table, rule.value, (*at, "value"), kind, name)
    if trace.values.kind == "condition":
        raise ExpressionError("The value is a condition.", "Write it under `flag` to get Y and N.")
    values = as_kind(trace.values, "text") if trace.values.kind == "none" else trace.values
    codelist = trace.column.about.codelist if trace.column else None
    if not codelist and values.order:
        is_treatment = values.order == tuple(table.run.spec.treatments)
        meanings = {n: t.description for n, t in table.run.spec.treatments.items()}
        codelist = codelist_of("TRT", meanings) if is_treatment else None
    return _Draft(values, wording.sentence(trace.words), (trace,), codelist)


def _kind_by_name(name: str) -> Kind | None:
    standard = standards.variable(name)
    if name.endswith("ELTM") or (standard and not standard.numeric):
        return None
    return next((kind for suffix, kind in _KIND_BY_SUFFIX.items() if name.endswith(suffix)), None)


def _flag(table: Table, name: str, test: Trace, at: Place, applies: Array) -> _Draft:
    if standards.is_yes_or_null(name):
        report_undecided(table, test, at, applies)
        method = f"Y if {test.words}; otherwise empty."
        return _Draft(flag(test.values.true), method, (test,), standards.yes_no())
    values = flag(test.values.true, "N").only_where(~test.values.missing)
    undecided = (
        " Empty if missing data leave it undecided."
        if (test.values.missing & applies).any()
        else ""
    )
    return _Draft(
        values, f"Y if {test.words}; otherwise N.{undecided}", (test,), standards.yes_no()
    )


def _cases(table: Table, name: str, rule: VariableRule, at: Place) -> _Draft:
    assert rule.cases
    tests = {
        result: evaluate(table, text, (*at, "cases", result), "condition", name)
        for result, text in rule.cases.items()
    }
    data = filled(len(table), rule.otherwise or "")
    for result, test in reversed(tests.items()):
        data[test.values.true], data[test.values.missing] = result, ""
    lines = [f'"{result}" if {test.words}' for result, test in tests.items()]
    lines.append(f'"{rule.otherwise}"' if rule.otherwise else "missing")
    codes = dict.fromkeys(filter(None, [*tests, rule.otherwise]), "")
    method = "; otherwise ".join(lines) + "."
    return _Draft(
        _typed(data, codes, rule), method, tuple(tests.values()), codelist_of(name, codes)
    )


def _recode(
    table: Table, name: str, rule: VariableRule, at: Place, draft: _Draft, applies: Array
) -> _Draft:
    assert rule.map
    texts, mapping = to_text(draft.values), {key: result or "" for key, result in rule.map.items()}
    words = draft.traces[0].words
    if rule.otherwise is None:
        refuse_other_values(table, texts, mapping, words, at, applies)
    data = map_distinct(texts.data, lambda text: mapping.get(text, text and rule.otherwise or ""))
    meanings: dict[str, list[str]] = {}
    for key, result in [*mapping.items(), ("any other value", rule.otherwise or "")]:
        meanings.setdefault(result, []).append(key or "missing")
    codes = {result: wording.listed(keys, "or") for result, keys in meanings.items() if result}
    pairs = "; ".join(f"{result} for {keys}" for result, keys in codes.items())
    method = wording.sentence(f"{words}, recoded: {pairs}")
    return _Draft(_typed(data, codes, rule), method, draft.traces, codelist_of(name, codes))


def _typed(data: Array, codes: Iterable[str], rule: VariableRule) -> Values:
    if rule.type == "text":
        return Values("text", data)
    try:
        numbers = {code: float(code) for code in codes}
    except ValueError:
        raise ExpressionError(
            "Its type is number, but not all its results are.", "Correct one."
        ) from None
    return Values("number", map_distinct(data, lambda text: numbers.get(text, np.nan), float))


def _pool(table: Table, pool: Pooling, at: Place, draft: _Draft) -> _Draft:
    texts = to_text(draft.values)
    per = evaluate(table, pool.per, (*at, "per")) if pool.per else None
    counted = ~per.values.missing if per else np.ones(len(table), bool)
    ids = groups.group_ids(texts.data)
    strata = groups.group_ids(per.values.data[counted] if per else ids * 0)
    counts = np.zeros((groups.group_count(ids), groups.group_count(strata)))
    np.add.at(counts, (ids[counted], strata), 1)
    fewest = counts.min(axis=1, initial=np.inf)[ids]
    values = Values(
        "text", np.where((fewest < pool.minimum) & ~texts.missing, pool.into, texts.data)
    )
    each = f" in any group of {per.words}" if per else ""
    method = f'{draft.method} A value that fewer than {pool.minimum} subjects have{each} becomes "{pool.into}".'
    tally = table.make("", Values("number", fewest), "")
    count = Trace(
        tally.values,
        "",
        lambda row: (
            replace(
                tally.step(row), kind="note", text=f"The fewest subjects with this value{each}"
            ),
        ),
    )
    return _Draft(values, method, (*draft.traces, *([per] if per else []), count))


def _call_hook(table: Table, name: str, hook_name: str, at: Place) -> _Draft:
    hook = table.run.hooks.get(hook_name)
    if hook is None:
        raise ExpressionError(
            f"No hook named {hook_name} was given.",
            "Pass its file with --hooks, or hooks= in Python.",
            "hook",
        )
    own = {s: evaluate(table, s, at, deriving=name) for s in hook.sources if "." not in s}
    others: dict[str, list[Column]] = {}
    for table_name, _, variable in (s.partition(".") for s in hook.sources if "." in s):
        others.setdefault(table_name, []).append(table.run.table(table_name).column(variable))
    rows = pd.DataFrame(
        {s: trace.values.to_pandas() for s, trace in own.items()}, index=range(len(table))
    )
    frames = {
        other: pd.DataFrame(
            {"USUBJID": groups.take(table.run.subject_ids, table.run.table(other).subject)}
            | {column.about.name: column.values.to_pandas() for column in columns}
        )
        for other, columns in others.items()
    }
    try:
        result = pd.Series(hook.function(rows, **frames)).infer_objects()
    except Exception as error:
        message = f"The hook {hook_name} failed: {type(error).__name__}: {error}."
        raise ExpressionError(message, "Correct the function.", "hook") from error
    if not result.index.equals(rows.index):
        message = f"The hook {hook_name} did not return one value for each row, in their order."
        raise ExpressionError(message, "Return a Series with the index of the rows given.", "hook")
    values = from_pandas(result, name)
    if values.kind == "condition":
        values = flag(values.true, "N").only_where(~values.missing)
    read = [_records_read(table, table_name, columns) for table_name, columns in others.items()]
    return _Draft(values, hook.method, (*own.values(), *read), label=hook.label)


def _records_read(table: Table, name: str, columns: list[Column]) -> Trace:
    other = table.run.table(name)
    record = functools.partial(other.record, showing=columns)
    inner = tuple(Trace(column.values, "", column=column) for column in columns)
    return Trace(
        columns[0].values,
        "",
        lambda row: tuple(map(record, other.by_subject.of(table.subject[row]))),
        inner=inner,
    )

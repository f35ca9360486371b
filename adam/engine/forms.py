"""The forms that a variable's rule can take: value, flag and cases, then map or pool."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from adam import standards
from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.codes import codelist_of, refuse_other_values
from adam.engine.table import RuleTable
from adam.expr import aggregates, literals, wording
from adam.expr.evaluate import Evaluator, evaluate
from adam.expr.functions import to_text
from adam.expr.scope import Place, Steps, Trace, report_undecided
from adam.expr.values import Kind, Values, as_kind, flag, texts
from adam.metadata import Codelist, Step
from adam.spec.syntax import ExpressionError, Reference, parse, references, source_of
from adam.spec.variables import Pooling, VariableRule

_KIND_BY_SUFFIX: dict[str, Kind] = {"DTM": "datetime", "DT": "date", "TM": "time"}
_UNDECIDED = " Empty if missing data leave it undecided."


@dataclass(frozen=True)
class Draft:
    """A variable on its way through the parts of its rule."""

    values: Values
    method: str
    traces: tuple[Trace, ...]
    codelist: Codelist | None = None
    label: str | None = None


@dataclass(frozen=True)
class Request:
    """A variable to derive."""

    table: RuleTable
    name: str
    rule: VariableRule
    at: Place
    applies: Array  # the rows that its `where` leaves

    def evaluate(self, text: str, *key: str, kind: Kind | None = None) -> Trace:
        """Evaluate a part of the rule. One that gives dates of mixed precision gives days."""
        at = (*self.at, *key)
        trace = evaluate(self.table, text, at, kind, self.name)
        if trace.values.kind == "moment":
            return Evaluator(self.table, at, self.name).convert(trace, "date")
        return trace


def kind_by_name(name: str) -> Kind | None:
    """ADaM's names say which variables are dates, datetimes and times."""
    standard = standards.variable(name)
    if name.endswith("ELTM") or (standard and not standard.numeric):
        return None
    return next((kind for suffix, kind in _KIND_BY_SUFFIX.items() if name.endswith(suffix)), None)


def from_value(request: Request, text: str) -> Draft:
    kind = None if request.rule.map else kind_by_name(request.name)
    trace = request.evaluate(text, "value", kind=kind)
    values = trace.values
    if values.kind == "condition":
        raise ExpressionError("The value is a condition.", "Write it under `flag` to get Y and N.")
    if values.kind == "none":
        values = as_kind(values, "number" if _is_numeric(request) else "text")
    codelist = trace.column.about.codelist if trace.column else values.codelist
    method = wording.sentence(trace.words)
    if trace.column and not trace.column.table and trace.words == request.name:
        method = trace.column.about.method or method  # a working value that is now published
    return Draft(values, method, (trace,), codelist)


def from_flag(request: Request, text: str) -> Draft:
    test = request.evaluate(text, "flag", kind="condition")
    if standards.is_yes_or_null(request.name):
        method = f"Y if {test.words}; otherwise empty."
    else:
        method = f"Y if {test.words}; otherwise N."
        if (test.values.missing & request.applies).any():
            method += _UNDECIDED
    return Draft(as_flag(request, test), method, (test,), standards.yes_no())


def as_flag(request: Request, test: Trace) -> Values:
    """Y or N; or Y or empty, where ADaM says so."""
    if not standards.is_yes_or_null(request.name):
        return yes_or_no(test.values)
    report_undecided(request.table, test, request.at, request.applies)
    return flag(test.values.true)


def yes_or_no(condition: Values) -> Values:
    values = flag(condition.true, "N").only_where(~condition.missing)
    return values.with_empty("undecided", condition.missing)


def from_cases(request: Request, cases: dict[str, str]) -> Draft:
    otherwise = request.rule.otherwise
    tests = {
        result: request.evaluate(text, "cases", result, kind="condition")
        for result, text in cases.items()
    }
    places = np.full(len(request.table), len(tests))
    written = list(cases.items())
    for place, test in reversed(list(enumerate(tests.values()))):
        unknown = test.values.missing.copy()
        for later in range(place + 1, len(tests)):
            if (rows := unknown & (places == later)).any():
                unknown &= ~(rows & _answers(request, *written[later], written[place][1]))
        places[test.values.true], places[unknown] = place, -1
    values = replace(texts([*tests, otherwise or ""], places), empty="no")
    values = values.with_empty("undecided", places < 0)
    lines = [f'"{result}" if {test.words}' for result, test in tests.items()]
    lines.append(f'"{otherwise}"' if otherwise else "missing")
    method = f"{'; otherwise '.join(lines)}."
    codes = dict.fromkeys(filter(None, [*tests, otherwise]), "")
    return Draft(
        _typed(request, values, codes),
        f"{method}{_UNDECIDED}" if ((places < 0) & request.applies).any() else method,
        tuple(tests.values()),
        codelist_of(request.name, codes),
    )


def _answers(request: Request, result: str, later: str, unknown: str) -> Array:
    """Mark the rows that lack a value which the `unknown` case reads and the `later` asks for."""
    read, lacking = list(references(parse(unknown))), np.zeros(len(request.table), bool)
    for asked in _asked_if_missing(parse(later)):
        if all(any(_is_of(one, name) for one in read) for name in references(asked)):
            text = f"missing({source_of(asked)})"
            lacking |= request.evaluate(text, "cases", result, kind="condition").values.true
    return lacking


def _is_of(one: Reference, name: Reference) -> bool:
    """PH.CHG is of PH, and ADSL.AGE of AGE."""
    ends = one.parts[: len(name.parts)], one.parts[-len(name.parts) :]
    return one.occasion == name.occasion and name.parts in ends


def _asked_if_missing(node: ast.AST) -> Iterator[ast.expr]:
    match node:
        case (
            ast.Call(func=ast.Name(id="missing" | "known"), args=[asked])
            | ast.Compare(left=asked, comparators=[ast.Constant(value="")])
        ):
            yield asked
        case ast.Call(func=ast.Name(id=name)) if name in aggregates.NAMES:
            return  # it asks of other records
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _asked_if_missing(child)


def recoded(request: Request, draft: Draft, given: dict[str, str | None]) -> Draft:
    mapping = {key: result or "" for key, result in given.items()}
    given_as, words, otherwise = (
        to_text(draft.values),
        draft.traces[0].words,
        request.rule.otherwise,
    )
    checked = request.applies
    if otherwise is not None:  # it catches the rest, but should not hide a difference in case
        folded = {key.casefold() for key in mapping}
        checked = checked & given_as.map(lambda text: text.casefold() in folded, bool)
    refuse_other_values(request.table, given_as, mapping, words, (*request.at, "map"), checked)
    if otherwise is not None:
        given_trace = replace(draft.traces[0], values=given_as)
        literals.check_keys(request.table, given_trace, mapping, (*request.at, "map"))
    values = given_as.map_text(lambda text: mapping.get(text, (text and otherwise) or ""))
    values = values.meaning_as(given_as).with_empty("missing", values.missing & ~given_as.missing)

    keys_of: dict[str, list[str]] = {}
    for key, result in [*mapping.items(), ("any other value", otherwise or "")]:
        keys_of.setdefault(result, []).append(key or "missing")
    codes = {result: wording.listed(keys, "or") for result, keys in keys_of.items() if result}
    pairs = "; ".join(f"{result} for {keys}" for result, keys in codes.items())
    if emptied := [key for key, result in mapping.items() if key and not result]:
        pairs = "; ".join(filter(None, [f"missing for {wording.listed(emptied, 'or')}", pairs]))
    if draft.codelist and draft.codelist != request.table.run.treatment_codelist:
        meanings = {term.code: term.meaning for term in draft.codelist.terms}
        codes = {result: meanings.get(keys) or keys for result, keys in codes.items()}
    method = wording.sentence(f"{words}, recoded: {pairs}")
    return Draft(
        _typed(request, values, codes), method, draft.traces, codelist_of(request.name, codes)
    )


def pooled(request: Request, draft: Draft, pool: Pooling) -> Draft:
    own = to_text(draft.values)
    per = request.evaluate(pool.per or "0", "pool", "per")
    ids = groups.group_ids(own.data)
    counted = groups.distinct_rows(
        request.applies & ~per.values.missing, request.table.subject, ids, per.values.key
    )
    strata = groups.group_ids(per.values.key[counted])
    counts = np.zeros((groups.group_count(ids), groups.group_count(strata)))
    np.add.at(counts, (ids[counted], strata), 1)
    fewest = Values("number", counts.min(axis=1, initial=np.inf)[ids])
    data = np.where((fewest.data < pool.minimum) & ~own.missing, pool.into, own.data)
    each = f" in some group of {per.words}" if pool.per else ""

    def steps(row: int) -> Steps:
        return (
            Step("note", f"The subjects with this value{each} are as few as", fewest.show(row)),
        )

    whose = "of the subjects who get one" if request.rule.where else "subjects"
    method = f'A value that fewer than {pool.minimum} {whose} have{each} becomes "{pool.into}".'
    tally = Trace(fewest, "", steps, (per,))
    return Draft(Values("text", data), f"{draft.method} {method}", (*draft.traces, tally))


def _is_numeric(request: Request) -> bool:
    standard = standards.variable(request.name)
    return (
        request.rule.type == "number" if request.rule.type else bool(standard and standard.numeric)
    )


def _typed(request: Request, values: Values, codes: Iterable[str]) -> Values:
    if not _is_numeric(request):
        return values
    try:
        numbers = {code: float(code) for code in codes}
    except ValueError:
        raise ExpressionError(
            "It is a number, but not all its results are.", "Correct them."
        ) from None
    return Values("number", values.map(lambda text: numbers.get(text, np.nan), float))

"""The functions that look at a subject's records in another table."""

import ast
from dataclasses import replace

import numpy as np

from adam.derive import decimals, groups, moments
from adam.derive.doses import compute_longest_gap, compute_missed_doses
from adam.derive.groups import Array, Members
from adam.expr import joining, wording
from adam.expr.joining import Join
from adam.expr.scope import Column, Explainer, Scope, Steps, Trace, Visitor, report_undecided
from adam.expr.values import MOMENTS, Values, as_kind, condition, from_moments, rank
from adam.metadata import Step
from adam.spec.syntax import ExpressionError, source_of
from sdtm_in.messages import InputError

_WORDS = {
    "any": "the subject has any {noun}{where}",
    "count": "the number of the subject's {noun}s{where}",
    "count_distinct": (
        "the number of different values of {value} among the subject's {noun}s{where}"
    ),
    "sum": "the sum of {value} over the subject's {noun}s{where}",
    "mean": "the mean of {value} over the subject's {noun}s{where}",
    "min": "the {lowest} {value} among the subject's {noun}s{where}",
    "max": "the {highest} {value} among the subject's {noun}s{where}",
    "first": "{value} of the subject's first {noun}{order}{where}",
    "last": "{value} of the subject's last {noun}{order}{where}",
    "only": "{value} of the subject's {noun}{where}",
}
_SCHEDULE_WORDS = {
    "missed_doses": "the doses missed from {0} to {1}, with {2} planned a day",
    "longest_gap": "the longest run of days without a dose from {0} to {1}",
}
_CHOOSE = "Correct the data, narrow the condition, or choose with first() or last() and an order."
OVER_TABLES = tuple(_WORDS)
NAMES = (*OVER_TABLES, *_SCHEDULE_WORDS)

_MATCHES_SHOWN, _OTHERS_SHOWN, _CANDIDATES_SHOWN = 25, 5, 2


def aggregate(evaluator: Visitor, name: str, node: ast.Call) -> Trace:
    if name in _SCHEDULE_WORDS:
        return _against_schedule(evaluator, name, node)
    table, value_node, test_node, options = _arguments(evaluator, name, node)
    join = joining.join(evaluator, table, node, options.get("by", []))
    inner = evaluator.within(join.records, name)
    test = inner.convert(inner.visit(test_node), "condition") if test_node else None
    matches = test.values.true if test else np.ones(len(join.records), bool)
    value = _of_matches(inner, value_node, matches) if value_node else None
    order = [_of_matches(inner, key, matches) for key in options.get("order", [])]
    asked_for = np.isin(join.record_ids, join.row_ids)
    if test and name != "any":
        report_undecided(join.records, test, evaluator.at, asked_for)

    chosen = None
    if value is None:
        result = _count(name, join, matches, test)
    elif name in ("sum", "mean", "count_distinct"):
        result = _summarise(name, join, matches & ~value.values.missing, value.values)
    elif name in ("min", "max"):
        result, chosen = _extreme(name, join, matches, value.values)
    elif name == "only":
        chosen = _only(evaluator, join, matches & asked_for, value)
        result = value.values.take(chosen)
    else:
        chosen = _in_order(evaluator, name, join, matches & asked_for, value, order)
        result = value.values.take(chosen)

    traces = tuple(trace for trace in (value, test, *order) if trace)
    values = result.take(join.row_ids)
    explain = _explainer(source_of(node), join, values, traces, test, chosen)
    words = _words(name, table, value, test, order, options.get("by", []))
    picked = (value,) if value and chosen is not None else ()
    return Trace(values, words, explain, inner=traces, table=table, passes_on=picked)


def _of_matches(inner: Visitor, node: ast.expr, matches: Array) -> Trace:
    """Text that cannot be read, such as another parameter's TSVAL, matters only on a match."""
    try:
        return inner.visit(node)
    except ExpressionError:
        return inner.among(matches).visit(node)


def _arguments(
    evaluator: Visitor, name: str, node: ast.Call
) -> tuple[Scope, ast.expr | None, ast.expr | None, dict[str, list[ast.expr]]]:
    takes_value = name not in ("any", "count")
    allowed = ("by", "order") if name in ("first", "last") else ("by",)
    given = list(node.args)
    if (
        not 1 + takes_value <= len(given) <= 2 + takes_value
        or not isinstance(given[0], ast.Name)
        or any(keyword.arg not in allowed for keyword in node.keywords)
    ):
        named = ", ".join(f"{keyword}=..." for keyword in allowed)
        arguments = "TABLE, value, condition" if takes_value else "TABLE, condition"
        form = f"{name}({arguments}, {named})"
        other = {
            "min": " For the lower of two use least().",
            "max": " For the higher of two use greatest().",
        }
        raise ExpressionError(
            f"`{source_of(node)}` does not have the form {form}.",
            f"The condition and the named arguments are optional.{other.get(name, '')}",
        )
    table = evaluator.scope.run.table(source_of(given.pop(0)))
    value = given.pop(0) if takes_value else None
    options = {str(k.arg): getattr(k.value, "elts", [k.value]) for k in node.keywords}
    return table, value, given[0] if given else None, options


def _count(name: str, join: Join, matches: Array, test: Trace | None) -> Values:
    counts = np.bincount(join.record_ids[matches], minlength=join.count)
    if name == "count":
        return Values("number", counts.astype(float))
    undecided = groups.marked(join.count, join.record_ids[test.values.missing]) if test else False
    return condition(counts > 0, (counts == 0) & undecided)


def _summarise(name: str, join: Join, usable: Array, values: Values) -> Values:
    ids = join.record_ids[usable]
    if name == "count_distinct":
        _, first = np.unique(groups.group_ids(ids, values.data[usable]), return_index=True)
        return Values("number", np.bincount(ids[first], minlength=join.count).astype(float))
    numbers = as_kind(values, "number").data[usable]
    counts = np.bincount(ids, minlength=join.count)
    sums = np.bincount(ids, numbers, join.count)
    sums = decimals.without_noise(sums, np.bincount(ids, np.abs(numbers), join.count))
    return Values("number", sums / np.where(counts == 0, np.nan, counts if name == "mean" else 1))


def _extreme(name: str, join: Join, matches: Array, values: Values) -> tuple[Values, Array]:
    """Return each group's lowest or highest value, and the record that has it."""
    ids, count = join.record_ids, join.count
    pick = groups.first_in_group if name == "min" else groups.last_in_group
    if values.kind not in MOMENTS:
        ranks = rank(values)
        ranked = pick(ids, count, matches & ~np.isnan(ranks), ranks)
        chosen = np.where(ranked >= 0, ranked, pick(ids, count, matches & ~values.missing))
        return values.take(chosen), chosen
    spans = values.moments if name == "max" else values.moments.reversed()
    dated = matches & spans.exists
    chosen = groups.last_in_group(ids, count, dated, spans.latest, spans.earliest)
    span = moments.latest_in_group(ids, count, dated, spans)
    span = span if name == "max" else span.reversed()
    if values.kind == "iso":
        return replace(values.take(chosen), span=span), chosen
    return from_moments(values.kind, span), chosen


def _only(evaluator: Visitor, join: Join, matches: Array, value: Trace) -> Array:
    values, ids = value.values, join.record_ids
    known = matches & ~values.missing
    disagree = groups.varies_in_group(ids, join.count, values.data, known)
    if disagree.any():
        raise InputError(
            join.records.finding(
                "several-values",
                "error",
                disagree,
                f"One subject's records give different values of {value.words}.",
                _CHOOSE,
                showing=value.columns(),
                at=evaluator.at,
            )
        )
    partly_known = known if values.span is None else matches & values.span.exists
    return groups.last_in_group(ids, join.count, partly_known, known)


def _in_order(
    evaluator: Visitor, name: str, join: Join, matches: Array, value: Trace, order: list[Trace]
) -> Array:
    """Return each group's first or last record. Missing sorts first, and ties go by the row."""
    ids, count = join.record_ids, join.count
    left, could_be = matches, matches & bool(order)
    for key in order:
        ranks = rank(key.values)
        spans = key.values.moments if key.values.kind in MOMENTS else moments.Moments(ranks, ranks)
        spans = spans if name == "last" else spans.reversed()
        leads = moments.could_be_last(ids, count, left & spans.exists, spans)
        unordered = left & ~spans.exists
        preferred, other = (leads, unordered) if name == "last" else (unordered, leads)
        left = np.where(groups.any_in_group(ids, count, preferred), preferred, other)
        could_be = moments.could_be_last(ids, count, could_be, spans)
    join.records.warn(
        "order-undecided",
        groups.varies_in_group(ids, count, value.values.data, could_be | (left & bool(order))),
        f"One subject's records give different values of {value.words}, and their order does "
        f"not settle which is the {name}.",
        _CHOOSE,
        showing=[column for trace in (value, *order) for column in trace.columns()],
        at=evaluator.at,
    )
    return (groups.first_in_group if name == "first" else groups.last_in_group)(ids, count, left)


def _against_schedule(evaluator: Visitor, name: str, node: ast.Call) -> Trace:
    given = evaluator.arguments(node, 2, 3 if name == "missed_doses" else 2)
    parts = [evaluator.convert(part, "date" if i < 2 else "number") for i, part in enumerate(given)]
    doses = evaluator.scope.run.table("DOSES")
    rows, dose_rows = groups.all_pairs(evaluator.scope.subject, doses.subject)
    dates = doses.column("ADT")
    compute = compute_missed_doses if name == "missed_doses" else compute_longest_gap
    values = Values(
        "number", compute(rows, dates.values.data[dose_rows], *(p.values.data for p in parts))
    )
    text = source_of(node)

    def steps(row: int) -> Steps:
        taken = doses.by_subject.of(evaluator.scope.subject[row])
        bounds = tuple(step for part in parts for step in part.steps(row))
        listing = _listing(doses, taken, [dates], _MATCHES_SHOWN)
        return (Step("condition", text, values.show(row), (*dict.fromkeys(bounds), *listing)),)

    words = _SCHEDULE_WORDS[name].format(*map(wording.bracketed, parts), "1")
    return Trace(values, words, steps, tuple(parts), table=doses)


def _listing(records: Scope, rows: list[int], showing: list[Column], most: int) -> Steps:
    rest = (Step("note", f"and {len(rows) - most} more"),) if len(rows) > most else ()
    return (*(records.record(row, showing) for row in rows[:most]), *rest)


def _explainer(
    text: str,
    join: Join,
    values: Values,
    traces: tuple[Trace, ...],
    test: Trace | None,
    chosen: Array | None,
) -> Explainer:
    used = {column.about.name: column for trace in traces for column in trace.columns()}.values()
    own = [column for column in used if not column.per_subject]
    members = Members(join.record_ids)
    noun = join.records.noun

    def steps(row: int) -> Steps:
        group = join.row_ids[row]
        rows = members.of(group)
        if not rows:
            return (
                Step(
                    "condition",
                    text,
                    values.show(row),
                    (Step("note", f"The subject has no {noun}."),),
                ),
            )
        relevant = [r for r in rows if test is None or test.values.data[r] != 0]
        children = [column.step(rows[0]) for column in used if column.per_subject]
        if chosen is not None and chosen[group] >= 0:
            winner = join.records.record(chosen[group], own)
            others = [r for r in relevant if r != chosen[group]]
            children.append(winner.chosen() if others else winner)
            children += _listing(join.records, others, own, _CANDIDATES_SHOWN)
        elif relevant:
            # For `any`, a few records make the point; for a count, each matters.
            few = values.kind == "condition" and len(relevant) > 2 * _OTHERS_SHOWN
            children += _listing(
                join.records, relevant, own, _OTHERS_SHOWN if few else _MATCHES_SHOWN
            )
        else:
            listing = _listing(join.records, rows, own, _OTHERS_SHOWN)
            children.append(Step("note", f"No {noun} meets the condition.", children=listing))
        return (Step("condition", text, values.show(row), tuple(children)),)

    return steps


def _words(
    name: str,
    table: Scope,
    value: Trace | None,
    test: Trace | None,
    order: list[Trace],
    by: list[ast.expr],
) -> str:
    dated = value is not None and value.values.kind in MOMENTS
    same = f" with the same {wording.listed([source_of(key) for key in by])}" if by else ""
    words = _WORDS[name].replace("subject", "study") if table.of_study else _WORDS[name]
    return words.format(
        noun=table.noun,
        value=wording.bracketed(value) if value else "",
        where=same + (f" where {test.words}" if test else ""),
        order=f" by {wording.listed([key.words for key in order])}" if order else "",
        lowest="earliest" if dated else "lowest",
        highest="latest" if dated else "highest",
    )

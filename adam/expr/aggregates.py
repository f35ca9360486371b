"""The functions that look at a subject's records in another table."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adam.derive import decimals, groups
from adam.derive.doses import compute_longest_gap, compute_missed_doses
from adam.derive.groups import Array, Members
from adam.expr import wording
from adam.expr.scope import Column, Explainer, Place, Scope, Steps, Trace
from adam.expr.syntax import ExpressionError, Reference, reference_of, source_of
from adam.expr.values import Values, alike, as_kind, condition, rank
from adam.metadata import Step
from sdtm_in.messages import InputError

if TYPE_CHECKING:
    from adam.expr.evaluate import Evaluator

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
NAMES = (*_WORDS, *_SCHEDULE_WORDS)

MAX_PAIRS = 20_000_000
_MATCHES_SHOWN, _OTHERS_SHOWN, _RIVALS_SHOWN = 25, 5, 2


class _Pairs(Scope):
    """Each row of a table beside each of the same subject's records in another."""

    def __init__(self, outer: Scope, inner: Scope, outer_ids: Array, inner_ids: Array) -> None:
        if (
            np.bincount(inner_ids, minlength=groups.group_count(outer_ids))[outer_ids].sum()
            > MAX_PAIRS
        ):
            raise ExpressionError(
                f"`this` pairs over {MAX_PAIRS:,} records of {outer.name} and {inner.name}.",
                "Narrow the pairs with by=.",
            )
        self.outer, self.inner = outer, inner
        self.outer_rows, self.inner_rows = groups.all_pairs(outer_ids, inner_ids)
        super().__init__(outer.run, inner.name, inner.subject[self.inner_rows])
        self._origins: dict[Column, Column] = {}

    def resolve(self, reference: Reference, deriving: str = "") -> Column:
        if reference.parts[0] == "this" and reference.parts[1:]:
            outer = self.outer.resolve(Reference(reference.parts[1:], reference.occasion))
            return outer.on(self.outer_rows, per_subject=True)
        origin = self.inner.resolve(reference)
        column = origin.on(self.inner_rows)
        self._origins[column] = origin
        return column

    def identify(self, row: int) -> str:
        return self.inner.identify(self.inner_rows[row])

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        return self.inner.record(self.inner_rows[row], [self._origins[c] for c in showing])


@dataclass(frozen=True)
class _Join:
    """The records looked at, and the group that each record and each asking row belongs to."""

    records: Scope
    record_ids: Array
    row_ids: Array
    count: int


def report_undecided(scope: Scope, test: Trace, at: Place, among: Array | None = None) -> None:
    """Name the rows that a filter leaves out because a value of their own is missing."""
    undecided = test.values.missing if among is None else test.values.missing & among
    for column in test.columns():
        if column.per_subject:
            undecided = undecided & ~column.values.missing
    scope.warn(
        "filter-unknown",
        undecided,
        f"These records are left out, since it is unknown whether {test.words}.",
        "Complete the data, or say what unknown means with surely() or possibly().",
        showing=test.columns(),
        at=at,
    )


def aggregate(evaluator: "Evaluator", name: str, node: ast.Call) -> Trace:
    if name in _SCHEDULE_WORDS:
        return _against_schedule(evaluator, name, node)
    table, value_node, test_node, options = _arguments(evaluator, name, node)
    join = _join(evaluator, table, node, options.get("by", []))
    inner = evaluator.within(join.records)
    value = inner.visit(value_node) if value_node else None
    test = inner.convert(inner.visit(test_node), "condition") if test_node else None
    order = [inner.visit(key) for key in options.get("order", [])]
    matches = test.values.true if test else np.ones(len(join.records), bool)
    if test and name != "any":
        report_undecided(join.records, test, evaluator.at, np.isin(join.record_ids, join.row_ids))

    chosen = None
    if value is None:
        result = _count(name, join, matches, test)
    elif name in ("sum", "mean", "count_distinct"):
        result = _summarise(name, join, matches & ~value.values.missing, value.values)
    else:
        chosen = _choose(evaluator, name, join, matches, value, order)
        result = value.values.take(chosen)

    traces = tuple(trace for trace in (value, test, *order) if trace)
    values = result.take(join.row_ids)
    explain = _explainer(source_of(node), join, values, traces, test, chosen)
    words = _words(name, table, value, test, order, options.get("by", []))
    return Trace(values, words, explain, inner=traces, table=table)


def _arguments(
    evaluator: "Evaluator", name: str, node: ast.Call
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
        form = f"{name}(TABLE{', value' * takes_value}, condition, {named})"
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


def _join(evaluator: "Evaluator", table: Scope, node: ast.Call, by: list[ast.expr]) -> _Join:
    outer = evaluator.scope
    keys = [alike(evaluator.visit(k).values, evaluator.within(table).visit(k).values) for k in by]
    row_ids, record_ids = groups.joint_ids(
        [outer.subject, *(key[0].data for key in keys)],
        [table.subject, *(key[1].data for key in keys)],
    )
    count = max(groups.group_count(row_ids), groups.group_count(record_ids))
    for key in keys:  # a missing key matches nothing, not even another missing one
        row_ids = np.where(key[0].missing, count, row_ids)
    names = (reference_of(n) for n in ast.walk(node) if isinstance(n, ast.Attribute))
    if not any(name.parts[0] == "this" for name in names):
        return _Join(table, record_ids, row_ids, count + 1)
    pairs = _Pairs(outer, table, row_ids, record_ids)
    return _Join(pairs, pairs.outer_rows, np.arange(len(outer)), len(outer))


def _count(name: str, join: _Join, matches: Array, test: Trace | None) -> Values:
    counts = np.bincount(join.record_ids[matches], minlength=join.count)
    if name == "count":
        return Values("number", counts.astype(float))
    undecided = groups.marked(join.count, join.record_ids[test.values.missing]) if test else False
    return condition(counts > 0, (counts == 0) & undecided)


def _summarise(name: str, join: _Join, usable: Array, values: Values) -> Values:
    ids = join.record_ids[usable]
    if name == "count_distinct":
        _, first = np.unique(groups.group_ids(ids, values.data[usable]), return_index=True)
        return Values("number", np.bincount(ids[first], minlength=join.count).astype(float))
    numbers = as_kind(values, "number").data[usable]
    counts = np.bincount(ids, minlength=join.count)
    sums = np.bincount(ids, numbers, join.count)
    sums = decimals.without_noise(sums, np.bincount(ids, np.abs(numbers), join.count))
    return Values("number", sums / np.where(counts == 0, np.nan, counts if name == "mean" else 1))


def _choose(
    evaluator: "Evaluator", name: str, join: _Join, matches: Array, value: Trace, order: list[Trace]
) -> Array:
    """Return the record that gives each group its value."""
    ids, known = join.record_ids, ~value.values.missing
    matches = matches & np.isin(ids, join.row_ids)
    pick = groups.first_in_group if name in ("first", "min") else groups.last_in_group
    if name in ("min", "max"):
        return pick(ids, join.count, matches & known, rank(value.values))

    keys = [rank(key.values) for key in order]
    chosen = pick(ids, join.count, matches & known if name == "only" else matches, *keys)
    rivals = matches & known if name == "only" else matches & bool(order)
    for key in keys:
        winning = groups.take(key, chosen)[ids]
        rivals = rivals & ((key == winning) | np.isnan(key) | np.isnan(winning))
    disagree = groups.varies_in_group(ids, join.count, value.values.data, rivals)
    if disagree.any():
        stops = name == "only"
        finding = join.records.finding(
            "several-values" if stops else "order-undecided",
            "error" if stops else "warning",
            disagree,
            f"One subject's records give different values of {value.words}"
            + ("." if stops else f", and their order does not settle which is the {name}."),
            "Correct the data, narrow the condition, or choose with first() or last() and an "
            "order.",
            showing=[column for trace in (value, *order) for column in trace.columns()],
            at=evaluator.at,
        )
        if stops:
            raise InputError(finding)
        evaluator.scope.run.report(finding)
    return chosen


def _against_schedule(evaluator: "Evaluator", name: str, node: ast.Call) -> Trace:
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
    join: _Join,
    values: Values,
    traces: tuple[Trace, ...],
    test: Trace | None,
    chosen: Array | None,
) -> Explainer:
    used = {column.about.name: column for trace in traces for column in trace.columns()}.values()
    own = [column for column in used if not column.per_subject]
    members = Members(join.record_ids)
    noun = getattr(join.records, "inner", join.records).noun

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
            rivals = [r for r in relevant if r != chosen[group]]
            children.append(winner.chosen() if rivals else winner)
            children += _listing(join.records, rivals, own, _RIVALS_SHOWN)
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
    dated = value is not None and value.values.kind in ("iso", "date", "datetime")
    same = f" with the same {wording.listed([source_of(key) for key in by])}" if by else ""
    return _WORDS[name].format(
        noun=table.noun,
        value=wording.bracketed(value) if value else "",
        where=same + (f" where {test.words}" if test else ""),
        order=f" by {wording.listed([key.words for key in order])}" if order else "",
        lowest="earliest" if dated else "lowest",
        highest="latest" if dated else "highest",
    )

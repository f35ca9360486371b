"""Which records of another table an aggregate looks at, for each row that asks."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.expr.scope import Column, Scope, Visitor
from adam.expr.values import Values, alike, as_kind
from adam.metadata import Step
from adam.spec.syntax import ExpressionError, Reference, references

MAX_PAIRS = 20_000_000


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
        super().__init__(outer.run, inner.name, outer.subject[self.outer_rows])
        self.noun = inner.noun
        self._origins: dict[Column, Column] = {}

    def resolve(self, reference: Reference, deriving: str = "") -> Column:
        if reference.parts[0] == "this" and reference.parts[1:]:
            outer = self.outer.resolve(Reference(reference.parts[1:], reference.occasion))
            return outer.on(self.outer_rows, per_subject=True)
        if self._is_the_subjects(reference):
            return self.outer.resolve(reference).on(self.outer_rows, per_subject=True)
        origin = self.inner.resolve(reference)
        column = origin.on(self.inner_rows)
        self._origins[column] = origin
        return column

    def _is_the_subjects(self, reference: Reference) -> bool:
        """A record of the whole study has no subject but the one who asks."""
        if not self.inner.of_study or self.inner.has_own(reference.parts[0]):
            return False
        return len(reference.parts) > 1 or self.inner.resolve(reference).per_subject

    def identify(self, row: int) -> str:
        return self.inner.identify(self.inner_rows[row])

    def record(self, row: int, showing: Iterable[Column] = ()) -> Step:
        return self.inner.record(self.inner_rows[row], [self._origins[c] for c in showing])


@dataclass(frozen=True)
class Join:
    """The records looked at, and the group that each record and each asking row belongs to."""

    records: Scope
    record_ids: Array
    row_ids: Array
    count: int


def join(evaluator: Visitor, table: Scope, node: ast.Call, by: list[ast.expr]) -> Join:
    outer, inner = evaluator.scope, evaluator.within(table, "by")
    keys = [_comparable(evaluator.visit(key).values, inner.visit(key).values) for key in by]
    asking, held = outer.subject, table.subject
    if table.of_study:
        asking, held = np.zeros_like(asking), np.zeros_like(held)
    row_ids, record_ids = groups.joint_ids(
        [asking, *(key[0].data for key in keys)], [held, *(key[1].data for key in keys)]
    )
    count = max(groups.group_count(row_ids), groups.group_count(record_ids))
    for key in keys:  # a missing key matches nothing, not even another missing one
        row_ids = np.where(key[0].missing, count, row_ids)
    names = {
        name.parts[0] for part in (*node.args[1:], *node.keywords) for name in references(part)
    }
    if "this" not in names and (not table.of_study or all(map(table.has_own, names))):
        return Join(table, record_ids, row_ids, count + 1)
    pairs = _Pairs(outer, table, row_ids, record_ids)
    return Join(pairs, pairs.outer_rows, np.arange(len(outer)), len(outer))


def _comparable(*sides: Values) -> list[Values]:
    """Dates of different precision match by their day."""
    return [as_kind(side, "date") if side.kind == "moment" else side for side in alike(*sides)]

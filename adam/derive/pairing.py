"""Pair records with those of another parameter."""

from collections.abc import Callable, Sequence

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import Records

Key = Callable[[Records], Array]


def pair(
    wanted: Records,
    offered: Records,
    eligible: Array,
    same: Sequence[Key],
    same_if_given: Sequence[Key] = (),
) -> Array:
    """Return, for each wanted record, the subject's last eligible record with the same keys.

    An offered record that lacks one of `same_if_given`, as a weight lacks a time point, goes with
    any. The series' qualifiers count in that way too, where they split the offered parameter.
    """
    splitting = [name for name, splits in offered.splits.items() if splits.any()]
    loose = [*same_if_given, *map(qualifier, splitting)]
    blanks = [groups.is_blank(key(offered)) for key in loose]
    patterns = groups.group_ids(offered.each(0), *blanks)
    examples = groups.distinct_rows(eligible, patterns)

    found = np.full(len(wanted), -1)
    for example in sorted(examples, key=lambda row: sum(blank[row] for blank in blanks)):
        given = [key for key, blank in zip(loose, blanks, strict=True) if not blank[example]]
        asked, held = groups.joint_ids(
            *([side.subject, *(key(side) for key in (*same, *given))] for side in (wanted, offered))
        )
        fitting = eligible & (patterns == patterns[example])
        last = offered.last_of(held, len(asked) + len(held), fitting, offered.analysed)
        found = np.where(found < 0, last[asked], found)
    for name in set(offered.qualifiers) - set(splitting):
        found[_belongs_to_another(wanted.key_value(name), offered.qualifiers[name], found)] = -1
    return found


def _belongs_to_another(asked: Array, held: Array, found: Array) -> Array:
    """A result of the left eye alone does not go with the right eye's series."""
    theirs = groups.take(held, found)
    if not groups.may_vary(asked):
        return np.zeros(len(found), bool)
    return np.asarray((asked != "") & (theirs != asked) & np.isin(theirs, list(set(asked) - {""})))


def first_found(*attempts: Array) -> Array:
    """Return, for each record, the row of the first attempt that found one."""
    found = attempts[0]
    for attempt in attempts[1:]:
        found = np.where(found < 0, attempt, found)
    return found


def qualifier(name: str) -> Key:
    return lambda records: records.qualifiers.get(name, records.each(""))


def replicate_keys(offered: Records, wanted: Records) -> list[Key]:
    def level(name: str) -> Key:
        blank = offered.replicates[name][:0]
        return lambda side: side.replicates.get(name, groups.take(blank, side.each(-1)))

    return [level(name) for name in offered.replicates if name in wanted.replicates]


def date(records: Records) -> Array:
    return records.moments.date


def datetime(records: Records) -> Array:
    return records.moments.earliest


def period(records: Records) -> Array:
    return records.period


def time_point(records: Records) -> Array:
    return records.time_point


def collected_visit(records: Records) -> Array:
    return records.collected_visit


def visit_number(records: Records) -> Array:
    return records.analysis_visit_number

"""Pair records with those of another parameter."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.derive.records import POSITION, Records

Key = Callable[[Records], Array]


def pair(
    wanted: Records,
    offered: Records,
    eligible: Array,
    same: Sequence[Key],
    same_if_given: Sequence[Key] = (),
    *,
    fixed: Collection[str] = (),
    takes_the_only: bool = False,
    empty_is_a_series: bool = False,
) -> Array:
    """Return, for each wanted record, the subject's last eligible record with the same keys.

    An offered record that lacks one of `same_if_given`, as a weight lacks a time point, goes with
    any. With `takes_the_only`, a wanted one that lacks it takes the only value on offer. The
    series' qualifiers count in that way too, where they split the offered parameter, unless
    `empty_is_a_series`, as for a flag.
    """
    splitting = [name for name, splits in offered.splits.items() if splits.any()]
    loose = [*same_if_given, *map(qualifier, splitting)]
    asked_occasion, occasion = groups.joint_ids(
        *([side.subject, *(key(side) for key in same)] for side in (wanted, offered))
    )
    count = len(asked_occasion) + len(occasion)
    asked_keys, held_keys = ([key(side) for key in loose] for side in (wanted, offered))
    blanks = list(map(groups.is_blank, held_keys))
    for index, name in enumerate(splitting if empty_is_a_series else (), len(same_if_given)):
        blanks[index] = blanks[index] & ~offered.splits[name]
    for index, (own, held) in enumerate(zip(asked_keys, held_keys, strict=True)):
        if takes_the_only and (lacking := groups.is_blank(own)).any():
            agree = eligible & ~groups.varies_in_group(occasion, count, held, eligible)
            only = groups.last_in_group(occasion, count, agree)[asked_occasion]
            asked_keys[index] = np.where(lacking, groups.take(held, only), own)
    patterns = groups.group_ids(offered.each(0), *blanks)
    examples = groups.distinct_rows(eligible, patterns)

    found = np.full(len(wanted), -1)
    for example in sorted(examples, key=lambda row: sum(blank[row] for blank in blanks)):
        given = [index for index, blank in enumerate(blanks) if not blank[example]]
        asked, held = groups.joint_ids(
            [asked_occasion, *(asked_keys[index] for index in given)],
            [occasion, *(held_keys[index] for index in given)],
        )
        fitting = eligible & (patterns == patterns[example])
        last = offered.last_of(held, count, fitting, offered.analysed)
        found = np.where(found < 0, last[asked], found)
    for name in set(offered.qualifiers) - {*splitting, *fixed, POSITION}:
        found[_belongs_to_another(wanted.key_value(name), offered.qualifiers[name], found)] = -1
    return found


def _belongs_to_another(asked: Array, held: Array, found: Array) -> Array:
    """A result of the left eye alone does not go with the right eye's series.

    It does if the parameter is `fixed` to that eye, and a weight taken standing goes with any.
    """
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


def side_of_dose(records: Records) -> Array:
    return records.surely_after_dose


def visit_number(records: Records) -> Array:
    return records.analysis_visit_number

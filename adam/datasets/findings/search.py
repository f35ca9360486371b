"""Search a parameter's records for the one that goes with each row of another table."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.findings.block import Block, ParameterInfo, Recipe
from adam.derive import groups, pairing
from adam.derive.groups import Array
from adam.derive.moments import Moments, to_days
from adam.derive.pairing import Key
from adam.derive.records import Records
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.values import Values
from adam.spec.syntax import ExpressionError, names_in

_UNSCHEDULED = re.compile("UN-?(SCH|PLAN)", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    """A parameter within its block."""

    block: Block
    index: int

    @property
    def info(self) -> ParameterInfo:
        return self.block.parameters[self.index]

    @property
    def rows(self) -> Array:
        return np.asarray(self.block.records.parameter == self.index)

    @property
    def fixed_qualifiers(self) -> list[str]:
        """Those that the parameter's own `where` settles, as in "the left eye's pressure"."""
        stated = self.block.recipe.spec.parameters.get(self.info.code)
        names = names_in(stated.where) if stated and stated.where else set()
        return [root for root, q in self.block.qualifiers.items() if q.name in names]

    def pair(
        self,
        wanted: Records,
        offered: Records,
        eligible: Array,
        same: Sequence[Key],
        same_if_given: Sequence[Key],
        takes_the_only: bool = False,
    ) -> Array:
        """Pair with `offered`, which are its records, by what the study file says of its series."""
        return pairing.pair(
            wanted,
            offered,
            eligible,
            same,
            same_if_given,
            fixed=self.fixed_qualifiers,
            takes_the_only=takes_the_only,
            empty_is_a_series=self.block.recipe.spec.series is not None,
        )


@dataclass(frozen=True, eq=False)
class RowOccasions:
    """The occasion of each row of a table. One that is `analysed` stands for its visit."""

    recipe: Recipe  # whose analysis visits they are in
    records: Records
    by_date: Array  # it goes first with the results of its own date
    by_collected_visit: bool = False  # its moments then span the visit's days
    own_rows: Callable[[Block], Array] | None = None  # where the rows are records of a block

    def take(self, rows: Array) -> "RowOccasions":
        return replace(
            self, records=self.records.take(rows), by_date=self.by_date[rows], own_rows=None
        )


class OccasionTable(RuleTable):
    """A table whose rows are occasions, so that a parameter's name alone means a record."""

    @property
    @abstractmethod
    def occasions(self) -> RowOccasions: ...


@dataclass(frozen=True, eq=False)
class Search:
    found: Found
    wanted: Records
    dataset: str

    def among(
        self,
        eligible: Array,
        same: Sequence[Key] = (),
        same_if_given: Sequence[Key] = (),
        if_several: Sequence[Key] = (),
    ) -> Array:
        """Find each row's record. Stop where the rows lack what would tell several apart.

        The keys `if_several` count only where the records differ in them.
        """
        rows = np.flatnonzero(eligible)
        offered = self.found.block.records.take(rows)
        everywhere = offered.each(True)
        ids, count = groups.grouped(offered.subject, *(key(offered) for key in same))

        def differ(key: Key) -> bool:
            return bool(groups.varies_in_group(ids, count, key(offered), everywhere).any())

        def can_tell(key: Key) -> bool:
            if len(self.wanted) and groups.is_blank(key(self.wanted)).all():
                if differ(key):
                    raise self._ambiguous()
                return False
            return True

        several = [key for key in if_several if groups.grouped(key(offered))[1] > 1]
        loose = [key for key in (*same_if_given, *several) if can_tell(key)]
        splits = {
            name: splits
            for name, splits in offered.splits.items()
            if splits.any() and can_tell(pairing.qualifier(name))
        }
        offered = replace(offered, splits=splits)
        paired = self.found.pair(self.wanted, offered, everywhere, same, loose, takes_the_only=True)
        return groups.take(rows, paired)

    def _ambiguous(self) -> ExpressionError:
        block, code = self.found.block, self.found.info.code
        names = [q.name for root, q in block.qualifiers.items() if block.records.splits[root].any()]
        what = wording.listed(["periods", "time points", *(f"values of {n}" for n in names)], "or")
        example = '"TIME POINT"' if not names else '"LEFT"'
        return ExpressionError(
            f"A subject has several such records of {code}, for different {what}.",
            f'Name the one meant, as in {code}["VISIT", {example}], or write '
            f"only({self.dataset}, AVAL, condition). A summary by visit can `keep` what tells "
            "them apart.",
        )


def _period(records: Records) -> Array:
    """A baseline from before all periods is of the period that takes it."""
    return np.where(np.isnan(records.baseline_period), records.period, records.baseline_period)


def find_baselines(search: Search, eligible: Array, is_narrowed: bool) -> Array:
    block, wanted = search.found.block, search.wanted
    records = block.records

    by_period = [_period] if block.recipe.baseline_by_period else []
    if is_narrowed:
        used = groups.marked(len(records), records.baseline_row[eligible])
        return search.among(used, same_if_given=by_period, if_several=[pairing.time_point])
    of_time_point = eligible & records.is_time_point_baseline
    of_series = eligible & records.is_series_baseline
    if (wanted.time_point == "").all() and of_series.any():
        ids, count = groups.grouped(records.series, records.baseline_period)
        block.warn(
            "baseline-undecided",
            of_series & groups.any_in_group(ids, count, of_time_point & ~of_series),
            f"{search.found.info.code}.BASE is taken from these records, though other time points "
            "have their own baseline.",
            f'Name the time point, as in {search.found.info.code}["TIME POINT"].BASE.',
        )
        return search.among(of_series, same_if_given=by_period)
    own = search.among(of_time_point, same_if_given=[*by_period, pairing.time_point])
    return pairing.first_found(own, search.among(of_series, same_if_given=by_period))


def find_of_occasion(search: Search, occasions: RowOccasions, eligible: Array) -> Array:
    """Pair by date where a row has its own, and by analysis visit where it stands for one."""
    search = _with_private_time_point(search, eligible)
    block, wanted = search.found.block, search.wanted
    records = block.records
    observed = eligible & block.observed & records.has_result
    dated = observed & ~np.isnan(records.moments.date)

    def by(*keys: Key) -> Array:
        has_replicates = any(not groups.is_blank(v).all() for v in wanted.replicates.values())
        replicates = pairing.replicate_keys(records, wanted) if has_replicates else []
        return search.among(
            dated & (records.usable | has_replicates), keys, [pairing.time_point, *replicates]
        )

    if occasions.by_collected_visit:
        return _of_collected_visit(search, observed & records.usable)
    same_visit = _same_visit(occasions.recipe, block.recipe)
    analysed = search.among(
        eligible & records.analysed, [same_visit], [_period, pairing.time_point]
    )
    analysed = np.where(wanted.analysed, analysed, -1)
    is_foreign = occasions.recipe is not block.recipe
    if not (occasions.by_date.any() or is_foreign):
        return analysed
    own = occasions.own_rows(block) if occasions.own_rows else wanted.each(-1)
    on_date = by(pairing.date)
    results = (records.series, records.moments.date, records.time_point)
    if groups.grouped(*(key[dated] for key in results))[1] < dated.sum():
        visit, side = pairing.collected_visit, pairing.side_of_dose
        on_date = pairing.first_found(
            by(pairing.datetime, visit),
            by(pairing.date, visit, side),
            by(pairing.datetime),
            by(pairing.date, side),
            by(pairing.date, visit),
            on_date,
        )
    # Without windows, the results of an unscheduled visit's number can be months apart.
    unscheduled = occasions.by_date & (wanted.window < 0) & _is_unscheduled(wanted.visit)
    return pairing.first_found(
        np.where(groups.take(eligible, own), own, -1),
        np.where(occasions.by_date, on_date, -1),
        np.where(unscheduled & ~wanted.in_baseline_visit, -1, analysed),
        np.where(is_foreign & ~wanted.is_imputed, on_date, -1),
    )


def _is_unscheduled(visit: Array) -> Array:
    return Values("text", visit).map(lambda name: bool(_UNSCHEDULED.search(name)), bool)


def _with_private_time_point(search: Search, eligible: Array) -> Search:
    """A parameter's one time point is no bar to the rows of another that never has it."""
    wanted = search.wanted
    names = set(search.found.block.records.time_point[eligible]) - {""}
    if len(names) != 1:
        return search
    (name,) = names
    shares_it = groups.any_in_group(*groups.grouped(wanted.parameter), wanted.time_point == name)
    time_point = np.where(shares_it, wanted.time_point, np.array(name, object))
    return replace(search, wanted=replace(wanted, time_point=time_point))


def _of_collected_visit(search: Search, observed: Array) -> Array:
    """A visit number that a subject has twice, as an unscheduled one can be, needs its date too."""
    wanted, time_point = search.wanted, [pairing.time_point]
    ids = groups.group_ids(wanted.subject, wanted.collected_visit)
    is_repeated = np.bincount(ids)[ids] > 1
    found = np.where(is_repeated, -1, search.among(observed, [pairing.collected_visit], time_point))
    first, last = to_days(wanted.moments.earliest), to_days(wanted.moments.latest)
    for day in range(int(np.nanmax((last - first)[is_repeated], initial=-1)) + 1):
        on_day = Moments.of_dates(
            np.where(is_repeated & (first + day <= last), first + day, np.nan)
        )
        narrowed = replace(search, wanted=replace(wanted, moments=on_day))
        on_date = narrowed.among(observed, [pairing.collected_visit, pairing.date], time_point)
        found = np.where(on_day.exists & (on_date >= 0), on_date, found)
    return found


def _same_visit(one: Recipe, other: Recipe) -> Key:
    """Numbers mean the same visit only in one dataset, or where both have the collected ones."""
    if one is other or not (one.spec.windows or other.spec.windows):
        return pairing.visit_number
    return lambda records: Values("text", records.analysis_visit).map(str.casefold, object)

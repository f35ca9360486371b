"""Find the occasions on which a derived parameter's inputs go together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam.datasets.findings.lookup import Found
from adam.derive import groups, pairing
from adam.derive.groups import Array
from adam.derive.pairing import Key
from adam.derive.records import LOCF, WORST_CASE, Records, concat


def match_inputs(
    code: str, inputs: Sequence[Found], per_visit: bool, by_replicate: bool
) -> tuple[Records, list[Array]]:
    """Return the occasions, each timed as its latest input, and each input's row on them."""
    eligible = [_eligible(found, per_visit, by_replicate) for found in inputs]
    taken = [np.flatnonzero(mask) for mask in eligible]
    parts = [
        _as_input(found.block.records.take(rows), per_visit, by_replicate)
        for found, rows in zip(inputs, taken, strict=True)
    ]
    parts = _without_private_time_points(parts)
    stacked = concat(*parts)
    same, loose = _keys(stacked, per_visit, bool(inputs[0].block.recipe.spec.replicates))
    ids, count = groups.grouped(
        stacked.subject, *stacked.series_key[2:], *(key(stacked) for key in (*same, *loose))
    )
    starts = np.cumsum([len(part) for part in parts])[:-1]
    for found, part, rows, own_ids in zip(inputs, parts, taken, np.split(ids, starts), strict=True):
        result = groups.group_ids(part.value, part.text)
        repeated = groups.varies_in_group(own_ids, count, result, part.each(True))
        found.block.warn(
            "several-results",
            groups.marked(len(found.block.records), rows[repeated]),
            f"{found.info.code} has several results on one occasion; {code} uses the last.",
            "If that is not meant, narrow `where`, or average them with `replicates`.",
        )
    wanted = stacked.take(groups.distinct_rows(stacked.each(True), ids))
    matched = [pairing.pair(wanted, part, part.each(True), same, loose) for part in parts]
    if not per_visit:
        matched = _completed_by_date(wanted, parts, matched, loose)
    kept = _fullest(matched)
    matched = [own[kept] for own in matched]
    occasions = _merged([part.take(own) for part, own in zip(parts, matched, strict=True)], matched)
    return occasions, [groups.take(rows, own) for rows, own in zip(taken, matched, strict=True)]


def _without_private_time_points(parts: list[Records]) -> list[Records]:
    """Inputs that each have one time point of their own, as lying and standing do, go together."""
    held = [set(part.time_point) - {""} for part in parts]
    if any(len(names) > 1 for names in held) or len(set().union(*held)) < 2:
        return parts
    return [replace(p, time_point=p.each(""), time_point_number=p.each(np.nan)) for p in parts]


def _completed_by_date(
    wanted: Records, parts: list[Records], matched: list[Array], loose: list[Key]
) -> list[Array]:
    """Results of one date that nothing else goes with go together, whatever their visits."""
    complete = np.all([own >= 0 for own in matched], axis=0)
    if complete.all():
        return matched
    completed = []
    for part, own in zip(parts, matched, strict=True):
        free = ~groups.marked(len(part), own[complete]) & ~np.isnan(part.moments.date)
        on_date = pairing.pair(wanted, part, free, [pairing.date], loose)
        completed.append(pairing.first_found(own, on_date))
    return completed


def _eligible(found: Found, per_visit: bool, by_replicate: bool) -> Array:
    records = found.block.records
    if per_visit:
        return found.rows & records.analysed
    # A formula is applied to each replicate, and a flag to their mean.
    readings = records.has_result & (records.derivation == "")
    return found.rows & found.block.observed & (readings if by_replicate else records.usable)


def _as_input(records: Records, per_visit: bool, by_replicate: bool) -> Records:
    """The baseline left its window, which only a parameter derived by visit follows."""
    if per_visit:
        records = replace(
            records,
            window=records.analysis_window,
            visit=records.analysis_visit,
            visit_number=records.analysis_visit_number,
        )
    return replace(
        records,
        in_baseline_visit=records.each(False),
        replicates=records.replicates if by_replicate else {},
    )


def _keys(stacked: Records, per_visit: bool, has_replicates: bool) -> tuple[list[Key], list[Key]]:
    """Return what inputs must have in common, and what they must if they have it."""
    if per_visit:
        return [pairing.visit_number, lambda records: records.baseline_period], [
            pairing.period,
            pairing.time_point,
        ]
    same: list[Key] = [
        pairing.period,
        pairing.visit_number,
        lambda records: records.undated_visit,
        lambda records: records.surely_after_dose,
    ]
    if not has_replicates:
        return [*same, pairing.date], [pairing.time_point]
    replicates = pairing.replicate_keys(stacked, stacked)
    return same, [pairing.time_point, lambda records: records.visit_date, *replicates]


def _fullest(matched: list[Array]) -> Array:
    """Return the occasions to keep: one of those alike, and none that fuller ones cover."""
    present = np.sum([own >= 0 for own in matched], axis=0)
    covered = np.ones(len(present), bool)
    for own in matched:
        used = own >= 0
        fullest = groups.group_max(own[used], groups.group_count(own[used]), present[used])
        covered[used] &= fullest[own[used]] > present[used]
    return groups.distinct_rows(~covered, *matched)


def _merged(inputs: list[Records], matched: list[Array]) -> Records:
    """Make each occasion's record from those of its inputs."""
    size = len(matched[0])
    stacked, present = concat(*inputs), np.concatenate(matched) >= 0
    ids = np.tile(np.arange(size), len(inputs))

    def where_given(values: Array, among: Array = present) -> Array:
        return groups.last_in_group(ids, size, among & ~groups.is_blank(values))

    def qualifier(name: str) -> Array:
        values, splits = stacked.qualifiers[name], stacked.splits[name]
        given = present & (values != "")
        agree = given & ~groups.varies_in_group(ids, size, values, given)
        rows = pairing.first_found(
            where_given(values, present & splits), where_given(values, agree)
        )
        return groups.take(values, rows)

    timed = where_given(stacked.time_point)
    occasions = stacked.combined(ids, size, present)
    imputed = np.full(size, "", object)
    for kind in (WORST_CASE, LOCF):  # what rests on an imputed record is imputed too
        imputed[ids[stacked.derivation == kind]] = kind
    return replace(
        occasions,
        parameter=occasions.each(0),
        qualifiers={name: qualifier(name) for name in stacked.qualifiers},
        splits={name: occasions.each(bool(s.any())) for name, s in stacked.splits.items()},
        time_point=groups.take(stacked.time_point, timed),
        time_point_number=groups.take(stacked.time_point_number, timed),
        replicates={name: groups.take(v, where_given(v)) for name, v in stacked.replicates.items()},
        derivation=imputed,
    )

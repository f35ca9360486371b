"""Find the occasions on which a derived parameter's inputs go together."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adam.datasets.findings.search import Found
from adam.derive import groups, pairing
from adam.derive.groups import Array
from adam.derive.pairing import Key
from adam.derive.records import LOCF, UNIT, WORST_CASE, Records, concat


def match_inputs(
    code: str, inputs: Sequence[Found], per_visit: bool, by_replicate: bool
) -> tuple[Records, list[Array]]:
    """Return the occasions, each timed as its latest input, and each input's row on them.

    By visit, `is_series_baseline` marks the occasions that are made of the inputs' baselines.
    """
    offers = [
        _of_visits(found) if per_visit else _of_dates(found, by_replicate) for found in inputs
    ]
    taken = [rows for rows, _ in offers]
    parts = _without_private_time_points([part for _, part in offers])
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
    wanted = wanted.take(np.argsort(~wanted.is_series_baseline, kind="stable"))

    repeats = [_is_unlabelled_repeat(part, same) for part in parts]

    def pair(index: int, among: Array, keys: Sequence[Key]) -> Array:
        found = inputs[index].pair(wanted, parts[index], among, keys, loose)
        return np.where(groups.take(repeats[index], found) & (wanted.time_point != ""), -1, found)

    matched = [pair(index, part.each(True), same) for index, part in enumerate(parts)]
    if not per_visit and not (complete := is_complete(matched)).all():
        for index, (part, own) in enumerate(zip(parts, matched, strict=True)):
            # What is left over takes a result of its date. A visit's weight serves after the dose
            # too, and periods that go by date can change in the middle of a visit.
            dated = ~np.isnan(part.moments.date)
            left = dated & ~groups.marked(len(part), own[complete])
            of_visit = [pairing.date, pairing.collected_visit, _period_without_visit]
            whole_visit = pair(index, dated & (part.time_point == ""), of_visit)
            matched[index] = pairing.first_found(
                own,
                pair(index, left, of_visit),
                np.where(wanted.time_point != "", whole_visit, -1),
                pair(index, left, [pairing.date, pairing.period]),
            )
    sources = [groups.take(rows, own) for rows, own in zip(taken, matched, strict=True)]
    kept = _fullest(sources)
    matched, sources = ([own[kept] for own in rows] for rows in (matched, sources))
    parts = [part.take(own) for part, own in zip(parts, matched, strict=True)]
    occasions = replace(_merged(parts, matched), is_series_baseline=wanted.is_series_baseline[kept])
    _report_mismatches(code, inputs, sources, occasions, same)
    return occasions, sources


def _is_unlabelled_repeat(part: Records, same: list[Key]) -> Array:
    """Unlike a weight, a further reading beside those at time points stands for none of them."""
    visits = groups.grouped(part.series, part.collected_visit, part.moments.date)
    labelled = part.time_point != ""
    occasions = groups.grouped(part.series, *(key(part) for key in same))
    beside = groups.any_in_group(*visits, labelled) | groups.any_in_group(*occasions, labelled)
    return np.asarray(~labelled & beside & ~part.is_series_baseline)


def is_complete(matched: list[Array]) -> Array:
    """Mark the occasions on which every input has a record."""
    return np.asarray(np.all([own >= 0 for own in matched], axis=0))


def _without_private_time_points(parts: list[Records]) -> list[Records]:
    """An input's one time point, such as lying, does not count unless one with several has it."""
    held = [set(part.time_point) - {""} for part in parts]
    scheduled = {name for names in held if len(names) > 1 for name in names}
    differ = len(set().union(*held)) > 1
    return [
        replace(part, time_point=part.each(""), time_point_number=part.each(np.nan))
        if differ and len(names) == 1 and not names <= scheduled
        else part
        for part, names in zip(parts, held, strict=True)
    ]


def _of_dates(found: Found, by_replicate: bool) -> tuple[Array, Records]:
    """A formula is applied to each replicate, and a flag to their mean."""
    records = found.block.records
    readings = records.has_result & (records.derivation == "")
    usable = readings if by_replicate else records.usable
    rows = np.flatnonzero(found.rows & found.block.observed & usable)
    part = records.take(rows)
    return rows, replace(
        part,
        in_baseline_visit=part.each(False),
        is_series_baseline=part.each(False),
        replicates=part.replicates if by_replicate else {},
    )


def _of_visits(found: Found) -> tuple[Array, Records]:
    """Offer the baselines as one occasion. Without windows, each is in its own visit too."""
    records = found.block.records
    baselines = np.flatnonzero(found.rows & records.is_baseline)
    others = np.flatnonzero(found.rows & records.analysed & ~records.in_baseline_visit)
    rows = np.concatenate([baselines, others])
    part = records.take(rows)
    return rows, replace(
        part,
        window=part.analysis_window,
        visit=part.analysis_visit,
        visit_number=part.analysis_visit_number,
        in_baseline_visit=part.each(False),
        is_series_baseline=np.arange(len(rows)) < len(baselines),
        replicates={},
    )


def _report_mismatches(
    code: str, inputs: Sequence[Found], sources: list[Array], occasions: Records, same: list[Key]
) -> None:
    """Warn of inputs that went together across eyes, or that a time point's name kept apart."""
    complete, first = is_complete(sources), inputs[0].block
    sides = [
        groups.take(found.block.records.qualifiers[UNIT], rows)
        for found, rows in zip(inputs, sources, strict=True)
        if UNIT in found.block.qualifiers and UNIT not in found.fixed_qualifiers
    ]
    crossed = occasions.each(False)
    for one, other in itertools.combinations(sides, 2):
        crossed = crossed | ((one != other) & (one != "") & (other != ""))
    ids, count = groups.grouped(
        *occasions.series_key, occasions.time_point_number, *(key(occasions) for key in same)
    )
    apart = ~complete & (occasions.time_point != "")
    apart &= groups.varies_in_group(ids, count, occasions.time_point, apart)
    apart &= np.all(
        [groups.any_in_group(ids, count, apart & (rows >= 0)) for rows in sources], axis=0
    )
    for rows, what in (
        (crossed, "combines these results with one of another side"),
        (apart, "leaves out these results, since another input names their time point otherwise"),
    ):
        first.warn(
            "series-unknown",
            groups.marked(len(first.records), sources[0][rows]),
            f"{code} {what}.",
            "Correct the data, or say in each parameter's `where` which results are meant.",
        )


def _keys(stacked: Records, per_visit: bool, has_replicates: bool) -> tuple[list[Key], list[Key]]:
    """Return what inputs must have in common, and what they must if they have it."""
    if per_visit:
        return [_baseline_or_visit, _baseline_period], [pairing.period, pairing.time_point]
    same: list[Key] = [
        pairing.period,
        pairing.visit_number,
        lambda records: records.undated_visit,
        pairing.side_of_dose,
    ]
    if not has_replicates:
        return [*same, pairing.date], [pairing.time_point]
    replicates = pairing.replicate_keys(stacked, stacked)
    return same, [pairing.time_point, lambda records: records.visit_date, *replicates]


def _baseline_or_visit(records: Records) -> Array:
    return np.where(records.is_series_baseline, -np.inf, records.visit_number)


def _period_without_visit(records: Records) -> Array:
    return np.where(np.isnan(records.collected_visit), records.period, np.nan)


def _baseline_period(records: Records) -> Array:
    return records.baseline_period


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

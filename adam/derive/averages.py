"""Records that hold a mean of others."""

from dataclasses import replace

import numpy as np

from adam.derive import decimals, groups
from adam.derive.groups import Array
from adam.derive.records import AVERAGE, Records, concat


def derive_averages(records: Records, eligible: Array, origin: int) -> Records:
    """Add each occasion's nested mean over its replicates, to be analysed in their place."""
    ids, count = groups.grouped(*records.cell_key, records.visit_date, records.undated_visit)
    # Readings from before the first dose are never averaged with those after it.
    earlier = eligible & ~np.isnan(records.moments.date) & ~records.surely_after_dose
    ids, count = groups.grouped(
        ids, records.surely_after_dose & groups.any_in_group(ids, count, earlier)
    )
    levels = list(records.replicates.values())
    # Start from the readings, and take the mean over one more level at each turn.
    members, values = np.flatnonzero(eligible), records.value[eligible]
    for depth in range(len(levels) - 1, 0, -1):
        inner, size = groups.grouped(ids[members], *(level[members] for level in levels[:depth]))
        values = groups.group_mean(inner, size, values)
        members = members[groups.last_in_group(inner, size, np.ones(len(inner), bool))]
    means = groups.group_mean(ids[members], count, values)
    averages, places = average_records(records, ids, eligible, means, origin)
    readings = replace(
        records,
        usable=records.usable & ~eligible,
        averaged_into=np.where(eligible, places, records.averaged_into),
    )
    return concat(readings, averages)


def average_records(
    records: Records, ids: Array, members: Array, means: Array, origin: int
) -> tuple[Records, Array]:
    """Make a record of each group's mean, timed as its latest member.

    Also return the row that each record's group will have once they are added to `records`.
    """
    occasions = records.combined(ids, len(means), members)
    found = np.flatnonzero(occasions.origin_row >= 0)
    found = found[np.argsort(occasions.origin_row[found])]  # so that ties go as for that member
    latest, rows = occasions.origin_row[found], np.full(len(means), -1)
    rows[found] = len(records) + np.arange(len(found))
    indicators = records.collected_indicator
    differ = groups.marked(
        len(means), ids[groups.varies_in_group(ids, len(means), indicators, members)]
    )
    averages = occasions.take(found)
    averages = replace(
        averages,
        replicates={},
        value=decimals.without_noise(means[found], means[found]),
        low=records.low[latest],
        high=records.high[latest],
        collected_indicator=groups.take(indicators, np.where(differ[found], -1, latest)),
        derivation=averages.each(AVERAGE),
        origin=averages.each(origin),
        origin_row=rows[found],
    )
    return averages, rows[ids]

"""Analyses of the subjects who have a value in both groups of a comparison."""

from collections.abc import Iterator

import numpy as np

from adam.analyses.records import Cell, Records
from adam.analyses.sheet import Sheet
from adam.spec.analyses import Paired, PairedRatio, SignedRank
from adam.stats import NotEstimable
from adam.stats.descriptive import percentile
from adam.stats.inference import Floats
from adam.stats.proportions import wald_interval
from adam.stats.signed_rank import signed_rank

_NO_PAIRS = "no subject has a value in both groups"


def rank_differences(records: Records, spec: SignedRank, sheet: Sheet) -> None:
    for cell, name, first, second in _each_comparison(records, spec):
        sheet.add(cell, name, {"n": len(first)})
        with sheet.attempt(cell, name):
            if not len(first):
                raise NotEstimable(_NO_PAIRS)
            sheet.add(cell, name, {"median": percentile(first - second, 50)})
            test = signed_rank(first, second)
            sheet.add(cell, name, vars(test))
            sheet.add_lead(cell, name, test.statistic)


def count_multiples(records: Records, spec: PairedRatio, sheet: Sheet) -> None:
    sign = 1 if spec.sign == "positive" else -1
    for cell, name, first, second in _each_comparison(records, spec):
        # The allowance lets 0.3 be three times 0.1, as it is in the recorded decimals.
        needed = sign * second * spec.at_least * (1 - 1e-12)
        count = int(np.sum((sign * first > 0) & (sign * first >= needed)))
        sheet.add_share(cell, name, count, len(first))
        with sheet.attempt(cell, name):
            if not len(first):
                raise NotEstimable(_NO_PAIRS)
            found = wald_interval(count, len(first), spec.confidence)
            sheet.add(cell, name, {"lower": found.lower, "upper": found.upper})


def paired_values(cell: Cell, pair: tuple[str, str]) -> tuple[Floats, Floats]:
    """Return the two values of each subject who has both, averaging any repeats."""
    subject, subjects = cell.frame.USUBJID.factorize()
    values, groups = cell.frame.value.to_numpy(), cell.frame.group.to_numpy()
    members = [groups == group for group in pair]
    counts = np.array([np.bincount(subject, rows, len(subjects)) for rows in members])
    sums = np.array([np.bincount(subject, rows * values, len(subjects)) for rows in members])
    both = counts.all(0)
    first, second = sums[:, both] / counts[:, both]
    return first, second


def _each_comparison(records: Records, spec: Paired) -> Iterator[tuple[Cell, str, Floats, Floats]]:
    pairs = records.pairs(spec)
    records.load_values(spec)
    records.require_unique("period")
    records.drop_missing()
    if spec.repeated == "error":
        remedy = "Say `repeated: mean` to average them, or select one with `where`."
        records.require_unique("group", remedy=remedy)
    for cell in records.cells():
        for name, pair in pairs.items():
            yield cell, name, *paired_values(cell, pair)

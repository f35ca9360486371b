"""Analyses of the subjects who have a value in both groups of a comparison."""

from collections.abc import Iterator

import numpy as np

from adam.analyses.keys import Contrast
from adam.analyses.ledger import Ledger
from adam.analyses.measures import share
from adam.analyses.preparation import Prepared
from adam.selection.occasions import Occasion
from adam.selection.rows import Floats, GroupedRows, combine
from adam.spec.analyses import Paired, PairedRatio, SignedRank
from adam.stats import NotEstimable
from adam.stats.descriptive import percentile
from adam.stats.proportions import wald_interval
from adam.stats.signed_rank import signed_rank

_NO_PAIRS = "no subject has a value in both groups"


def rank_differences(prepared: Prepared, spec: SignedRank, ledger: Ledger) -> None:
    for occasion, contrast, first, second in _each_comparison(prepared, spec):
        ledger.add(occasion, contrast, {"n": len(first)})
        with ledger.attempt(occasion, contrast):
            if not len(first):
                raise NotEstimable(_NO_PAIRS)
            ledger.add(occasion, contrast, {"median": percentile(first - second, 50)})
            test = signed_rank(first, second)
            ledger.add(occasion, contrast, vars(test))
            ledger.leads[occasion, contrast] = test.statistic
    _leave_out_unpaired(prepared)


def count_multiples(prepared: Prepared, spec: PairedRatio, ledger: Ledger) -> None:
    sign = 1 if spec.sign == "positive" else -1
    for occasion, contrast, first, second in _each_comparison(prepared, spec):
        # The allowance lets 0.3 be three times 0.1, as it is in the recorded decimals.
        needed = sign * second * spec.at_least * (1 - 1e-12)
        count = int(np.sum((sign * first > 0) & (sign * first >= needed)))
        ledger.add(occasion, contrast, share(count, len(first)))
        with ledger.attempt(occasion, contrast):
            if not len(first):
                raise NotEstimable(_NO_PAIRS)
            found = wald_interval(count, len(first), spec.confidence)
            ledger.add(occasion, contrast, {"lower": found.lower, "upper": found.upper})
    _leave_out_unpaired(prepared)


def paired_values(
    rows: GroupedRows, numbers: Floats, pair: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Return the two values of each subject who has both, averaging any repeats."""
    subjects, subject = np.unique(rows.subject, return_inverse=True)
    values = numbers[rows.record]
    members = [rows.group == group for group in pair]
    counts = np.array([np.bincount(subject, own, len(subjects)) for own in members])
    sums = np.array([np.bincount(subject, own * values, len(subjects)) for own in members])
    both = counts.all(0)
    first, second = sums[:, both] / counts[:, both]
    return first, second


def _each_comparison(
    prepared: Prepared, spec: Paired
) -> Iterator[tuple[Occasion, Contrast, Floats, Floats]]:
    numbers = prepared.selection.reader.numbers(spec.variable)
    for sample in prepared.samples:
        for contrast, pair in prepared.contrasts.items():
            yield sample.occasion, contrast, *paired_values(sample.rows, numbers, pair)


def _leave_out_unpaired(prepared: Prepared) -> None:
    selection, rows = prepared.selection, prepared.selection.rows
    owner = combine(selection.occasion_of(rows), rows.subject)
    paired = np.zeros(len(rows), bool)
    for first, second in prepared.contrasts.values():
        complete = np.intersect1d(owner[rows.group == first], owner[rows.group == second])
        paired |= np.isin(rows.group, (first, second)) & np.isin(owner, complete)
    selection.leave_out(~paired, "for having a value in only one group of a pair", "missing")

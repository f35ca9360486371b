"""Fisher's exact test of a table of any size, by enumeration and never by simulation.

The table is filled a column at a time. Partial tables that leave the same row totals are handled
together, and one that is already no more probable than the observed table is not followed up,
since all its completions count towards p.
"""

from collections import defaultdict
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from adam.stats import NotEstimable
from adam.stats.inference import Floats

Counts = NDArray[np.int64]
# Partial tables: the log probability of each, and the probability of all those it stands for.
Partials = tuple[Floats, Floats]

_TIE = 1e-7  # probabilities this close, in proportion, are equal
# Limits on time and memory for one column. They count work, so every machine gives up alike.
_MOST_FILLINGS = 60_000_000
_MOST_HELD = 3_000_000
_MOST_STEPS = 200_000


def fisher_exact(table: ArrayLike, side: Literal["both", "left", "right"] = "both") -> float:
    """Return the probability of the tables with these margins that are no more probable.

    Rows are groups. One side of a 2 x 2 table is the chance of a first cell at most (`left`) or
    at least (`right`) as large as the one observed.
    """
    counts = np.asarray(table, np.int64)
    if np.count_nonzero(counts.sum(1)) < 2:
        raise NotEstimable("fewer than two groups have subjects")
    log_factorial = gammaln(np.arange(counts.sum() + 1) + 1.0)
    if side == "both":
        counts = counts[np.ix_(counts.sum(1) > 0, counts.sum(0) > 0)]
        return _two_sided(min(counts, counts.T, key=len), log_factorial)
    if counts.shape != (2, 2):
        raise NotEstimable("only a 2 x 2 table has sides")
    fillings = _fillings(counts.sum(1), counts[:, 0].sum())
    excess = fillings[0] - counts[0, 0]
    tail = fillings[:, excess <= 0 if side == "left" else excess >= 0]
    return min(float(np.exp(_log_chance(tail, counts.sum(1), log_factorial)).sum()), 1.0)


def _two_sided(counts: Counts, log_factorial: Floats) -> float:
    if len(counts) < 2:
        return 1.0
    rows, columns = np.sort(counts.sum(1)), np.sort(counts.sum(0))
    margins = log_factorial[rows].sum() + log_factorial[columns].sum()
    threshold = margins - log_factorial[-1] - log_factorial[counts].sum() + _TIE
    p = 0.0
    frontier: dict[tuple[int, ...], Partials] = {tuple(rows): (np.zeros(1), np.ones(1))}
    for to_go, total in zip(range(len(columns) - 2, -1, -1), columns, strict=False):
        if not frontier:
            break
        # The last column is what the one before it leaves, so it needs no step of its own.
        candidates = _fillings(np.max(list(frontier), axis=0), total)
        _within(len(frontier) * candidates.shape[1], _MOST_FILLINGS)
        following = defaultdict(list)
        held = steps = 0
        for key, (past, mass) in frontier.items():
            left = np.array(key)
            fillings = candidates.compress((candidates <= left[:, None]).all(0), axis=1)
            chance = _log_chance(fillings, left, log_factorial)
            is_open = chance + past[-1] > threshold
            p += mass.sum() * np.exp(chance[~is_open]).sum()
            fillings, chance = fillings[:, is_open], chance[is_open]
            settled = np.searchsorted(past, threshold - chance, side="right")
            p += np.append(0, mass.cumsum())[settled] @ np.exp(chance)
            if to_go:
                held, steps = held + (len(past) - settled).sum(), steps + len(chance)
                _within(held, _MOST_HELD)
                _within(steps, _MOST_STEPS)
                remainders = np.sort(left - fillings.T).tolist()
                for rest, first, step in zip(remainders, settled, chance, strict=True):
                    following[tuple(rest)].append(
                        (past[first:] + step, mass[first:] * np.exp(step))
                    )
        frontier = {key: _merge(parts) for key, parts in following.items()}
    return min(float(p), 1.0)


def _within(amount: int, limit: int) -> None:
    if amount > limit:
        raise NotEstimable("the table is too large for an exact test; use a chi-square test")


def _fillings(room: Counts, total: int) -> Counts:
    """Return every column that adds up to the total and fits the room, as [row, filling]."""
    cells, left = np.zeros((0, 1), np.int64), np.array([total])
    for row, most in enumerate(room):
        low = np.maximum(left - room[row + 1 :].sum(), 0)
        choices = np.minimum(left, most) - low + 1
        _within(choices.sum(), _MOST_HELD)
        parent = np.repeat(np.arange(len(left)), choices)
        cell = np.arange(len(parent)) + (low - (choices.cumsum() - choices))[parent]
        cells, left = np.vstack((cells[:, parent], cell)), left[parent] - cell
    return cells


def _log_chance(fillings: Counts, left: Counts, log_factorial: Floats) -> Floats:
    """Return the hypergeometric log probability of drawing each filling from what is left."""
    drawn, n = fillings[:, 0].sum(), left.sum()
    chance = log_factorial[left].sum() + log_factorial[[drawn, n - drawn]].sum() - log_factorial[n]
    for cells, room in zip(fillings, left, strict=True):
        chance = chance - (log_factorial[: room + 1] + log_factorial[room::-1])[cells]
    return chance


def _merge(parts: list[Partials]) -> Partials:
    """Join the partial tables that are equally probable, least probable first."""
    past, mass = map(np.concatenate, zip(*parts, strict=True))
    _, first, group = np.unique(past.round(10), return_index=True, return_inverse=True)
    return past[first], np.bincount(group, mass).astype(float)

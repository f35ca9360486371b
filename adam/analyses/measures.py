"""The statistics that analyses and tables have in common, each computed in one way.

A list of statistics has one entry for each of the first `groups` groups.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from adam.analyses.keys import Statistics
from adam.selection.levels import NO_LEVEL, Levels
from adam.selection.rows import Floats, GroupedRows, Integers
from adam.selection.selection import Sample
from adam.stats import NotEstimable
from adam.stats.descriptive import describe
from adam.stats.fisher import fisher_exact
from adam.stats.linear import anova
from adam.stats.tables import chi_square, cmh, crosstab


def share(count: float, n: float | None) -> dict[str, float]:
    """Return a count with its denominator and their ratio, as far as there are any."""
    if n is None:
        return {"count": count}
    return {"n": n, "count": count, "proportion": count / n} if n else {"n": n, "count": count}


def summaries(sample: Sample, numbers: Floats, groups: int) -> list[dict[str, float]]:
    """Describe each group's values; `nmiss` counts its members who have none."""
    rows = sample.rows[~np.isnan(numbers[sample.rows.record])]
    found = [describe(numbers[rows.record[rows.group == group]]) for group in range(groups)]
    if (absent := sample.absent(rows)) is not None:
        for statistics, count in zip(found, absent.count_subjects(groups), strict=True):
            statistics["nmiss"] = count
    return found


def frequencies(rows: GroupedRows, levels: Levels, code: int, groups: int) -> list[Statistics]:
    """Count a category among the values that each group has; or, without percentages, none."""
    codes = levels.codes[rows.record]
    counts = rows[codes == code].count_records(groups)
    if code == NO_LEVEL:
        return [share(count, None) for count in counts]
    return list(map(share, counts, rows[codes != NO_LEVEL].count_records(groups)))


def incidences(rows: GroupedRows, sizes: Integers) -> list[Statistics]:
    """Count each group's subjects with a record, out of its size, and their records."""
    subjects, events = rows.count_subjects(len(sizes)), rows.count_records(len(sizes))
    return [
        {**share(count, n), "events": records}
        for count, n, records in zip(subjects, sizes, events, strict=True)
    ]


def by_term(
    rows: GroupedRows, terms: Sequence[Levels], most_of: str = "", path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], GroupedRows]]:
    """Yield all the records, then each class followed by what lies within it.

    With `most_of`, "subjects" or "events", the most frequent come first.
    """
    yield path, rows
    if not terms:
        return
    parts = list(rows.split(terms[0].codes[rows.record]))
    if most_of == "subjects":
        parts.sort(key=lambda part: -len(np.unique(part[1].subject)))
    elif most_of == "events":
        parts.sort(key=lambda part: -len(np.unique(part[1].record)))
    for code, part in parts:
        yield from by_term(part, terms[1:], most_of, (*path, terms[0].name(code)))


def compare_categories(
    test: str, rows: GroupedRows, levels: Levels, strata: Levels | None
) -> Statistics:
    """Test whether the categories are spread alike in the groups. Every row has a value."""
    codes = levels.codes[rows.record]
    layers = strata.codes[rows.record] if strata else np.zeros(len(rows))
    scores = _scores(levels, np.unique(codes)) if test == "cmh_row_means" else None
    return _compare(test, crosstab(rows.group, codes, layers), scores)


def compare_incidences(test: str, had: Integers, sizes: Integers) -> Statistics:
    """Test whether the same share of each group had an event."""
    return _compare(test, np.column_stack((had, sizes - had))[np.newaxis], None)


def compare_means(rows: GroupedRows, numbers: Floats, strata: Levels | None) -> Statistics:
    """Test whether the groups have the same mean. Every row has a value."""
    factors = {"group": rows.group}
    if strata:
        factors["stratum"] = strata.codes[rows.record]
    return {"p": anova(numbers[rows.record], factors)["group"].p}


class Unscored(NotEstimable):
    """Categories lack the order that a test of mean scores needs."""


def _scores(levels: Levels, codes: Integers) -> list[float] | None:
    if len(codes) <= 2:  # any two scores give the same test
        return None
    held = [levels.levels[code] for code in codes]
    if unscored := [level.name for level in held if level.score is None]:
        raise Unscored(
            f"mean scores need an order, and nothing says where {', '.join(unscored)} stands; "
            "list the values under `codes` from lowest to highest, or leave them out"
        )
    return [level.score for level in held if level.score is not None]


def _compare(test: str, tables: np.ndarray, scores: list[float] | None) -> Statistics:
    if test == "fisher":
        return {"p": fisher_exact(tables.sum(0))}
    if test == "chi_square":
        return vars(chi_square(tables.sum(0)))
    return vars(cmh(tables, "general" if test == "cmh" else "row_means", None, scores))

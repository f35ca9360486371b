"""How many subjects had an event, by body system and term."""

from collections.abc import Sequence

import pandas as pd


def incidence(
    events: pd.DataFrame, at_risk: pd.DataFrame, terms: Sequence[str] = ()
) -> pd.DataFrame:
    """Count subjects and events: of any kind, by the first term, by the first two, and so on.

    Both frames have USUBJID and `group`; a subject may be at risk in several groups. Only the
    events of a subject at risk in their group count. The result has the terms, `depth` (how many
    of them the row is for; the others are ""), `group`, `n`, `count` (subjects), `events` and
    `proportion`. It has a row for every group, sorted by term with totals first.
    """
    keys = ["USUBJID", "group"]
    at_risk = at_risk[keys].drop_duplicates()
    sizes = at_risk.groupby("group", sort=False).size().rename("n").reset_index()
    counted = events[[*keys, *terms]].merge(at_risk, on=keys)
    levels = []
    for depth in range(len(terms) + 1):
        outer = list(terms[:depth])
        cells = counted[outer].drop_duplicates().merge(sizes, how="cross") if depth else sizes
        found = counted.groupby([*outer, "group"]).USUBJID.agg(count="nunique", events="size")
        level = cells.merge(found.reset_index(), how="left", on=[*outer, "group"])
        levels.append(level.assign(depth=depth, **dict.fromkeys(terms[depth:], "")))
    table = pd.concat(levels).sort_values([*terms, "depth"], kind="stable", ignore_index=True)
    table[["count", "events"]] = table[["count", "events"]].fillna(0).astype(int)
    table["proportion"] = table["count"] / table["n"]
    return table[[*terms, "depth", "group", "n", "count", "events", "proportion"]]

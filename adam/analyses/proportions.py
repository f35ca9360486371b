"""Differences between proportions of responders in parallel groups."""

from typing import NamedTuple

import numpy as np

from adam.analyses.keys import Contrast, OneGroup
from adam.analyses.ledger import Ledger
from adam.analyses.measures import share
from adam.analyses.preparation import RESPONSES, Prepared
from adam.selection.occasions import Occasion
from adam.selection.rows import NO_GROUP, GroupedRows, Integers, Mask
from adam.selection.selection import Cause, DataSelection, LeftOut, Sample
from adam.spec.analyses import Proportions
from adam.stats import NotEstimable
from adam.stats.fisher import fisher_exact
from adam.stats.proportions import risk_difference, z_test
from adam.stats.tables import breslow_day, chi_square, cmh, common_odds_ratio, crosstab


class _Outcomes(NamedTuple):
    """One entry for each subject who counts."""

    group: Integers
    responds: Mask
    stratum: np.ndarray

    def responders(self, group: int) -> tuple[int, int]:
        """Return a group's responders and its size."""
        return int(self.responds[self.group == group].sum()), int((self.group == group).sum())


def compare_proportions(prepared: Prepared, spec: Proportions, ledger: Ledger) -> None:
    selection = prepared.selection
    for sample in prepared.samples:
        occasion = sample.occasion
        failures = _absent_failures(selection, sample, spec)
        outcomes = _outcomes(selection, spec, sample.rows, failures)
        for group in prepared.compared:
            topic = OneGroup(selection.groups[group])
            ledger.add(occasion, topic, share(*outcomes.responders(group)))
            if spec.missing == "failure":
                ledger.add(occasion, topic, {"nmiss": (failures.group == group).sum()})
        for contrast, pair in prepared.contrasts.items():
            with ledger.attempt(occasion, contrast):
                for group in pair:
                    if not outcomes.responders(group)[1]:
                        raise NotEstimable(f"{selection.groups[group]} has no values")
                first, second = map(outcomes.responders, pair)
                _compare(ledger, occasion, contrast, spec, *first, *second)
                if spec.strata:
                    _stratify(ledger, occasion, contrast, outcomes, pair)


def _absent_failures(selection: DataSelection, sample: Sample, spec: Proportions) -> GroupedRows:
    """Return the members who count as failures for lack of a value."""
    absent = sample.absent(sample.rows) if spec.missing == "failure" else None
    if absent is None:
        return GroupedRows.joined([])
    members = absent[absent.group != NO_GROUP]

    def without(lost: Mask, reason: str, cause: Cause) -> GroupedRows:
        occasions = [str(sample.occasion)] * int(lost.sum())
        selection.left_out.append(LeftOut(reason, cause, members[lost], occasions))
        return members[~lost]

    # A subject whose study eye is the right one has not failed in the left.
    elsewhere = selection.in_other_series_only(sample.occasion, members)
    members = without(elsewhere, "of a series that they have at no visit", "unfit")
    if spec.strata:
        unplaced = _strata_of_members(selection, spec.strata, members) == ""
        members = without(unplaced, f"for lack of {spec.strata}", "unfit")
    return members


def _strata_of_members(selection: DataSelection, strata: str, members: GroupedRows) -> np.ndarray:
    adsl = selection.reader.subjects
    if strata not in adsl:
        return np.full(len(members), "", dtype=object)
    return adsl.levels(strata).text(members.subject)


def _outcomes(
    selection: DataSelection, spec: Proportions, rows: GroupedRows, failures: GroupedRows
) -> _Outcomes:
    reader = selection.reader
    responds = [RESPONSES[value] for value in reader.levels(spec.variable).text(rows.record)]
    strata = np.zeros(len(rows) + len(failures))
    if spec.strata:
        own = reader.levels(spec.strata).text(rows.record)
        strata = np.concatenate([own, _strata_of_members(selection, spec.strata, failures)])
    return _Outcomes(
        np.concatenate([rows.group, failures.group]),
        np.array(responds + [False] * len(failures), bool),
        strata,
    )


def _compare(
    ledger: Ledger,
    occasion: Occasion,
    contrast: Contrast,
    spec: Proportions,
    x1: int,
    n1: int,
    x2: int,
    n2: int,
) -> None:
    difference = x1 / n1 - x2 / n2
    ledger.add(occasion, contrast, {"estimate": difference})
    ledger.leads[occasion, contrast] = difference
    with ledger.attempt(occasion, contrast, "Interval"):
        found = risk_difference(
            x1, n1, x2, n2, spec.confidence, correction=spec.correction, z=spec.z
        )
        ledger.add(occasion, contrast, vars(found))
    table = [[x1, n1 - x1], [x2, n2 - x2]]
    with ledger.attempt(occasion, contrast, "Test"):
        if spec.test == "fisher":
            ledger.add(occasion, contrast, {"p": fisher_exact(table)})
        elif spec.test == "chi_square":
            ledger.add(occasion, contrast, vars(chi_square(table, spec.correction)))
        elif spec.test in ("z", "z_unpooled"):
            test = z_test(x1, n1, x2, n2, correction=spec.correction, pooled=spec.test == "z")
            ledger.add(occasion, contrast, vars(test))


def _stratify(
    ledger: Ledger,
    occasion: Occasion,
    contrast: Contrast,
    outcomes: _Outcomes,
    pair: tuple[int, int],
) -> None:
    group, responds, stratum = (column[np.isin(outcomes.group, pair)] for column in outcomes)
    tables = crosstab(group == pair[1], ~responds, stratum)
    with ledger.attempt(occasion, contrast, "Test"):
        ledger.add(occasion, contrast, vars(cmh(tables)))
        # Within strata the first group may trail although it leads overall.
        expected = tables[:, 0].sum(1) * tables[:, :, 0].sum(1) / tables.sum((1, 2))
        ledger.leads[occasion, contrast] = float(np.sum(tables[:, 0, 0] - expected))
    with ledger.attempt(occasion, contrast, "Breslow-Day test"):
        ledger.add(occasion, contrast, {"odds_ratio": common_odds_ratio(tables)})
        test = breslow_day(tables)
        found = {"breslow_day": test.statistic, "breslow_day_df": test.df, "breslow_day_p": test.p}
        ledger.add(occasion, contrast, found)

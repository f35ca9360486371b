"""Summaries, frequencies and incidence: the analyses that take all groups together."""

import numpy as np

from adam.analyses import measures
from adam.analyses.keys import OVERALL, AllGroups, GroupCategory, OneGroup, Topic
from adam.analyses.ledger import Ledger
from adam.analyses.preparation import Prepared, drop_missing
from adam.selection.occasions import Occasion
from adam.selection.selection import DataSelection
from adam.spec.analyses import Frequencies, Incidence, SummaryAnalysis
from adam.spec.displays import Shown
from adam.stats import NotEstimable


def summarize(prepared: Prepared, spec: SummaryAnalysis, ledger: Ledger) -> None:
    selection = prepared.selection
    groups, numbers = selection.groups, selection.reader.numbers(spec.variable)
    has_members = set() if selection.members is None else set(selection.members.group.tolist())
    for sample in prepared.samples:
        for group, found in enumerate(measures.summaries(sample, numbers, len(groups))):
            if group not in has_members:
                found.pop("nmiss", None)
            with ledger.attempt(sample.occasion, OneGroup(groups[group])):
                ledger.add(sample.occasion, OneGroup(groups[group]), found)
    drop_missing(selection, spec.variable)


def tabulate(prepared: Prepared, spec: Frequencies, ledger: Ledger) -> None:
    selection, groups = prepared.selection, prepared.selection.groups
    strata = selection.reader.levels(spec.strata) if spec.strata else None
    for sample in prepared.samples:
        occasion, rows = sample.occasion, sample.rows
        levels = selection.categories(Shown(value=spec.variable), ("variable",), occasion.parameter)
        shares = {
            levels.name(code): measures.frequencies(rows, levels, code, len(groups))
            for code in levels.shown(rows.record)
        }
        for group, n in enumerate(rows.count_records(len(groups))):
            ledger.add(occasion, OneGroup(groups[group]), {"n": n})
            for category, found in shares.items():
                ledger.add(occasion, GroupCategory(groups[group], category), found[group])
        if spec.test:
            with ledger.attempt(occasion, AllGroups(), "Test"):
                test = measures.compare_categories(spec.test, rows, levels, strata)
                ledger.add(occasion, AllGroups(), test)


def count_subjects(prepared: Prepared, spec: Incidence, ledger: Ledger) -> None:
    selection = prepared.selection
    rows, members, compared = selection.rows, selection.denominators(), len(selection.groups)
    topics: list[Topic] = [OneGroup(name) for name in selection.groups]
    if selection.by:
        _warn_of_strays(selection)
        rows, members = rows.with_total(compared), members.with_total(compared)
        topics.append(AllGroups())
    sizes = members.count_subjects(len(topics))
    terms = [selection.reader.levels(name).with_missing("(missing)") for name in spec.terms]
    for path, part in measures.by_term(rows, terms):
        occasion = Occasion(terms=path)
        for topic, found in zip(topics, measures.incidences(part, sizes), strict=True):
            ledger.add(occasion, topic, found)
        if spec.test:
            with ledger.attempt(occasion, AllGroups(), "Test"):
                had = part.count_subjects(len(topics))[:compared]
                test = measures.compare_incidences(spec.test, had, sizes[:compared])
                ledger.add(occasion, AllGroups(), test)
    with ledger.attempt(Occasion()):
        if not len(members):
            raise NotEstimable("the population has no subjects")


def _warn_of_strays(selection: DataSelection) -> None:
    records = np.unique(selection.rows.record[selection.rows.unplaced])
    if len(records):
        selection.reporter.warn(
            "no-group",
            f"records whose {selection.by} is not the subject's in ADSL count in {OVERALL} only.",
            "If they should not count at all, leave them out with `where`.",
            records=selection.reader.identify(records),
        )

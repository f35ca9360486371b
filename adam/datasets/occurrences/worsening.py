"""Emergence of an event that was under way at the first dose: only if it gets worse."""

import numpy as np

from adam.datasets.occurrences.table import OccurrenceTable
from adam.derive import groups, moments
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.expr import operators, wording
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import condition, rank
from adam.metadata import Step
from adam.spec.occurrences import Worsening


def only_if_worse(
    table: OccurrenceTable,
    on_treatment: Trace,
    since: Trace,
    imputed: Moments | None,
    spec: Worsening,
    at: Place,
) -> Trace:
    """`imputed` is the analysis start, if the analysis dates decide."""
    severity = evaluate(table, spec.severity, (*at, "severity"))
    keys = [evaluate(table, name, (*at, "episode")) for name in spec.episode]
    began, occurred = since.values.moments, ~table.not_occurred[0]
    onset = table.onset
    is_earlier, is_over = table.is_before(table.start, since), table.is_before(table.end, since)
    if imputed is not None:
        onset = imputed.where(imputed.exists, onset)
        is_earlier = np.where(imputed.exists, imputed.surely_before(began), is_earlier)
        is_over = is_over | table.own("AENDT").values.moments.surely_before(began)
    ongoing = occurred & is_earlier & ~is_over

    # A record without an episode's name is an episode of its own.
    unnamed = np.any([~occurred, *(key.values.missing for key in keys)], axis=0)
    ids, count = groups.grouped(
        table.subject,
        *(key.values.key for key in keys),
        np.where(unnamed, np.arange(len(table)), -1),
    )
    onset = onset.between(
        np.where(on_treatment.values.true, began.earliest, np.nan),
        np.where(is_earlier, began.latest, np.nan),
    )
    judged = on_treatment.values.true & groups.any_in_group(ids, count, ongoing)
    own, other = groups.all_pairs(ids[judged], ids)
    own = np.flatnonzero(judged)[own]
    if spec.against == "previous":
        could_be = _could_be_previous(own, other, onset)
    else:
        could_be = moments.could_be_last(ids, count, ongoing, onset)[other]
    own, other = own[could_be], other[could_be]
    grade = rank(severity.values)
    is_worse = ~(grade[own] <= grade[other])
    worse, no_worse = (groups.marked(len(table), own[pairs]) for pairs in (is_worse, ~is_worse))
    emergent = on_treatment.values.true & (worse | ~no_worse)
    table.warn(
        "order-undecided",
        worse & no_worse,
        "The dates do not settle which record of the episode these are compared with. They are "
        "worse than one that it could be, so they count as emergent.",
        "Complete the dates.",
        showing=severity.columns(),
        variable="TRTEMFL",
        at=at,
    )

    against = "its previous record's" if spec.against == "previous" else "at the first dose"
    words = (
        f"Where an event with the same {wording.listed(spec.episode)} was ongoing at the first "
        f"dose, a record is not emergent unless {severity.words} is higher than {against}, or is "
        "missing. Where the dates leave open which record that is, the mildest counts."
    )
    traces = [on_treatment, severity, *keys]
    if spec.initial:
        initial = evaluate(table, spec.initial, (*at, "initial"))
        emergent |= ongoing & operators.compare(severity.values, ">", initial.values).true
        words += (
            f" A record that was ongoing then is emergent if {severity.words} is higher than "
            f"{initial.words}."
        )
        traces.append(initial)

    compared = groups.Members(own)

    def steps(row: int) -> Steps:
        records = tuple(table.record(other[pair], severity.columns()) for pair in compared.of(row))
        note = Step("note", "The episode's record to compare with", children=records)
        return (*steps_of(traces, row), note) if records else steps_of(traces, row)

    return Trace(condition(emergent), words, steps, tuple(traces))


def _could_be_previous(own: Array, other: Array, onset: Moments) -> Array:
    """Mark the pairs in which `other` is not surely later, and no record is surely between."""
    start, other_start = onset.take(own), onset.take(other)
    precedes = other_start.surely_before(start)
    reached = groups.group_max(own[precedes], len(onset), other_start.earliest[precedes])[own]
    return np.asarray(
        (own != other) & ~other_start.surely_after(start) & ~(other_start.latest < reached)
    )

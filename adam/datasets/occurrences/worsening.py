"""Emergence of an event that was under way at the first dose: only if it gets worse."""

import numpy as np

from adam.datasets.occurrences.table import OccurrenceTable
from adam.derive import groups, moments
from adam.expr import operators, wording
from adam.expr.evaluate import evaluate, steps_of
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import condition, rank
from adam.metadata import Step
from adam.spec.occurrences import Worsening


def only_if_worse(
    table: OccurrenceTable, on_treatment: Trace, since: Trace, spec: Worsening, at: Place
) -> Trace:
    severity = evaluate(table, spec.severity, (*at, "severity"))
    keys = [evaluate(table, name, (*at, "episode")) for name in spec.episode]
    began, occurred = since.values.moments, ~table.not_occurred[0]
    ongoing = occurred & table.is_before(table.start, since) & ~table.is_before(table.end, since)

    # A record without an episode's name is an episode of its own.
    unnamed = np.any([~occurred, *(key.values.missing for key in keys)], axis=0)
    ids, count = groups.grouped(
        table.subject,
        *(key.values.key for key in keys),
        np.where(unnamed, np.arange(len(table)), -1),
    )
    onset = table.onset.between(lowest=np.where(on_treatment.values.true, began.earliest, np.nan))
    reference = moments.last_in_time(ids, count, ongoing, onset)[ids]
    if spec.against == "previous":
        order = moments.time_order(ids, onset)
        previous = np.full(len(table), -1)
        previous[order[1:]] = np.where(ids[order[1:]] == ids[order[:-1]], order[:-1], -1)
        reference = np.where(reference >= 0, previous, -1)
    grade = rank(severity.values)
    emergent = on_treatment.values.true & ~(grade <= groups.take(grade, reference))

    against = "its previous record's" if spec.against == "previous" else "at the first dose"
    words = (
        f"Where an event with the same {wording.listed(spec.episode)} was ongoing at the first "
        f"dose, a record is not emergent unless {severity.words} is higher than {against}, or is "
        "missing."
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

    def steps(row: int) -> Steps:
        if reference[row] < 0 or not on_treatment.values.true[row]:
            return steps_of(traces, row)
        earlier = table.record(reference[row], severity.columns())
        note = Step("note", "The episode's record to compare with", children=(earlier,))
        return (*steps_of(traces, row), note)

    return Trace(condition(emergent), words, steps, tuple(traces))

"""When each reading was taken: its date, period, visit, time point and replicate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from adam.datasets.common import sources_of
from adam.datasets.findings.block import Block, Note
from adam.datasets.findings.explaining import describe_window
from adam.datasets.findings.readings import Readings
from adam.derive import groups, windows
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.expr.evaluate import evaluate
from adam.expr.functions import to_text
from adam.expr.scope import Column, Trace
from adam.expr.values import Values


def add_timing(block: Block, readings: Readings) -> Block:
    add_visits = _add_windows if block.recipe.spec.windows else _add_collected_visits
    for add in (_add_dates, _add_period, add_visits, _add_time_points, _add_replicates):
        block = add(block, readings)
    return block


def _note(column: Column, label: str | None = None) -> Note:
    return Note(column.about.method or f"Taken from {column.sources[0]}.", column.sources, label)


def _add_dates(block: Block, readings: Readings) -> Block:
    columns = {name: readings.column(name) for name in ("ADT", "ADTM", "ADY")}
    undated = block.records.usable & columns["ADT"].values.missing
    message = "These results have no complete date, so no rule that counts days can place them."
    readings.warn(
        "no-date", undated, message, "Complete the dates.", showing=readings.recorded.columns()
    )
    block = block.noting(**{name: _note(column) for name, column in columns.items()})
    own_day = block.recipe.spec.day
    day = evaluate(readings, own_day or "ADY", (*readings.at, "day"), "number")
    if own_day:
        method = f"{day.words}, which places a record in its window."
        block = block.noting(ARELTM=Note(method, day.sources))
    records = replace(
        block.records,
        moments=readings.moments,
        study_day=columns["ADY"].values.data,
        window_day=day.values.data,
        collected_visit=_visit_number(readings).values.data,
    )
    return block.with_records(records)


def _visit_number(readings: Readings) -> Trace:
    return evaluate(readings, readings.domain.variable("VISITNUM") or "None", readings.at, "number")


def _add_period(block: Block, readings: Readings) -> Block:
    if not readings.run.spec.periods:
        return block
    period = evaluate(readings, "APERIOD", ("periods",), "number")
    assert period.column
    records = replace(block.records, period=period.values.data)
    return block.with_records(records).noting(APERIOD=_note(period.column))


def _add_collected_visits(block: Block, readings: Readings) -> Block:
    number, named = _visit_number(readings), readings.optional("VISIT")
    unnumbered = number.values.missing
    visit = named.values.data if named else np.full(len(readings), "Visit", object)
    chosen = (
        "the last"
        if block.recipe.spec.baseline.pick == "none"
        else "the baseline, or else the last,"
    )
    method = f"The collected visit; of several records in one, {chosen} is analysed."
    if (shared := _shares_its_name(readings) if named else ~unnumbered).any():
        visit = np.where(shared, visit + " " + to_text(number.values).data, visit)
        method += " Its number is added where the name alone does not tell it."
    readings.warn(
        "no-visit",
        unnumbered & block.records.usable,
        "These results have no VISITNUM, so they are in no analysis visit.",
        "Complete it, or give the dataset `windows`.",
    )
    records = replace(
        block.records,
        visit=np.where(unnumbered, "", visit),
        visit_number=number.values.data,
        visit_date=np.where(unnumbered, readings.moments.date, np.nan),
    )
    return block.with_records(records).noting(
        AVISIT=Note(method, (named or number).sources),
        AVISITN=Note("The collected VISITNUM.", number.sources),
    )


def _shares_its_name(readings: Readings) -> Array:
    """Mark the readings whose VISIT, such as UNSCHEDULED, stands for several visit numbers."""
    names = readings.domain.column("VISIT").values
    numbers = readings.domain.column(readings.domain.variable("VISITNUM") or "VISIT").values
    shared = groups.varies_in_group(*groups.grouped(names.key), numbers.key, ~numbers.missing)
    return shared[readings.source_rows]


def window_tests(readings: Readings) -> list[Trace | None]:
    return [
        readings.test(window.where, "windows", index, "where") if window.where else None
        for index, window in enumerate(readings.recipe.spec.windows)
    ]


def _add_windows(block: Block, readings: Readings) -> Block:
    spec, records, tests = block.recipe.spec, block.records, window_tests(readings)
    found = np.full(len(records), -1)
    for index, (window, test) in enumerate(zip(spec.windows, tests, strict=True)):
        fits = windows.compute_fit(records.window_day, window, test.values.true if test else None)
        readings.warn(
            "windows-overlap",
            fits & (found >= 0) & records.usable,
            f"These records fit the window {window.visit}, but an earlier window took them.",
            "Make the windows exclusive: a record is in one analysis visit only.",
            at=(*readings.at, "windows", index),
        )
        found[fits & (found < 0)] = index
    by_condition = windows.of_window(found, [bool(test) for test in tests]) == 1
    records = replace(
        records,
        window=found,
        visit=groups.take(np.array([window.visit for window in spec.windows], object), found),
        visit_number=windows.of_window(found, spec.visit_numbers),
        visit_date=np.where(by_condition, np.nan, readings.moments.date),
    )
    counted = "ARELTM" if spec.day else "ADY"
    sentences = [] if all(tests) else [f"The windows count days as {counted} does."]
    sentences += [
        describe_window(window, test.words if test else None)
        for window, test in zip(spec.windows, tests, strict=True)
    ]
    method = readings.run.choose(readings.name, "Analysis windows", " ".join(sentences))
    method += "" if spec.baseline.pick == "none" else " The baseline record's visit is Baseline."
    sources = (f"{readings.name}.{counted}", *sources_of(*filter(None, tests)))
    return block.with_records(records).noting(
        AVISIT=Note(f"{method} Empty on any other record.", sources),
        AVISITN=Note("The number of AVISIT.", (f"{readings.name}.AVISIT",)),
    )


def _add_time_points(block: Block, readings: Readings) -> Block:
    """A time point goes by its name, since its number can mean another at another visit."""
    named, numbered = readings.optional("TPT"), readings.optional("TPTNUM")
    columns = [column for column in (named, numbered) if column]
    if not columns or any(c.about.name in block.recipe.spec.replicates for c in columns):
        return block
    names, name_note = to_text(columns[0].values), _note(columns[0])
    if numbered and numbered.values.kind == "number":
        number, number_note = numbered.values.data, _note(numbered)
        unclear = ~numbered.values.missing & (names.missing | _names_several(block, names, number))
        if named and unclear.any():
            with_number = np.strings.strip(
                (names.data + " " + to_text(numbered.values).data).astype(str)
            )
            names = Values("text", np.where(unclear, with_number.astype(object), names.data))
            method = (
                f"{name_note.method} Its number is added where the name alone does not tell it."
            )
            name_note = Note(method, sources_of(*columns))
    else:
        of_domain = to_text(readings.domain.column(columns[-1].about.name).values)
        ranks = pd.factorize(of_domain.data, sort=True)[0][readings.source_rows]
        number = np.where(names.missing, np.nan, ranks)
        number_note = Note("The position of ATPT in alphabetical order.", columns[-1].sources)
    if names.missing.all():
        return block
    records = replace(block.records, time_point=names.data, time_point_number=number)
    return block.with_records(records).noting(ATPT=name_note, ATPTN=number_note)


def _names_several(block: Block, names: Values, number: Array) -> Array:
    """Mark the readings whose time point's name has several numbers within one visit."""
    records, known = block.records, ~np.isnan(number)
    ids, count = groups.grouped(names.key)
    if not groups.varies_in_group(ids, count, number, known).any():
        return records.each(False)
    visits = groups.grouped(records.series, records.collected_visit, ids)
    return groups.any_in_group(ids, count, groups.varies_in_group(*visits, number, known))


def _add_replicates(block: Block, readings: Readings) -> Block:
    levels = {}
    for name in block.recipe.spec.replicates:
        if column := readings.listed(name, "replicates"):
            levels[name] = column.values.data
            block = block.noting(**{name: _note(column, column.about.label)})
    if not levels:
        return block
    records = replace(block.records, replicates=levels)
    by_condition = any(window.where for window in block.recipe.spec.windows)
    return block.with_records(replace(records, visit_date=_occasion_dates(records, by_condition)))


def _occasion_dates(records: Records, by_condition: bool) -> Array:
    """Return the dates that part the replicates of one visit; none where they are one occasion."""
    date, visit_date = records.moments.date, records.visit_date
    # Where later visits go by what was collected, so does one in no window, if it is brief.
    collected = by_condition & (records.window < 0) & ~np.isnan(records.collected_visit)
    number = np.where(collected, records.collected_visit, np.nan)
    visits, count = groups.grouped(*records.cell_key, number)
    if collected.any():
        first, last = groups.group_min(visits, count, date), groups.group_max(visits, count, date)
        visit_date = np.where(collected & (last - first <= 1)[visits], last[visits], visit_date)
    # A replicate that comes again on another date is of another occasion in the same visit.
    replicates = groups.grouped(visits, *records.replicates.values())
    again = groups.varies_in_group(*replicates, date, ~np.isnan(date))
    return np.where(groups.any_in_group(visits, count, again), date, visit_date)

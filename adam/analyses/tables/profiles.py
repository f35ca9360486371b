"""Concentrations against the time after a dose."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam.analyses.tables.table import Tabulation
from adam.selection.occasions import Occasion
from adam.selection.reader import DatasetReader
from adam.selection.rows import Floats, GroupedRows, combine
from adam.selection.timepoints import joined
from adam.stats.descriptive import describe

_NEEDED = ("PARAMCD", "NRRLT", "ARRLT", "AVAL")


@dataclass(frozen=True, eq=False)
class Curve:
    """One subject's samples in one period, or a group's means."""

    group: int  # the table's column
    hours: Floats
    values: Floats
    subject: str = ""
    period: int = 0


@dataclass(frozen=True, eq=False)
class DoseProfiles:
    """One parameter after one dose of the period."""

    occasion: Occasion  # whose `time` names the dose, if several have profiles
    means: tuple[Curve, ...]
    subjects: tuple[Curve, ...]


def profiles(table: Tabulation, *, with_means: bool) -> list[DoseProfiles]:
    """Means stand at the planned times, and a subject's samples at the actual ones."""
    reader, selection = table.reader, table.selection
    for name in _NEEDED:
        if name not in reader:
            message = f"{reader.name} has no {name}, so it does not hold concentrations."
            raise table.reporter.error("wrong-type", message, "Name ADPC.", ("dataset",))
    planned, values = reader.numbers("NRRLT"), reader.numbers("AVAL")
    selection.keep(~np.isnan(values[selection.rows.record]))
    untimed = np.isnan(planned[selection.rows.record])
    if untimed.any():
        message = f"Samples without a planned time after a dose are not drawn: {untimed.sum()}."
        named = reader.identify(selection.rows.record[untimed])
        table.reporter.warn("no-time", message, "Leave them out with `where`.", (), named)
        selection.keep(~untimed)

    found, dose_hours = [], _dose_hours(reader)
    for sample in table.samples():
        doses, dose = np.unique(dose_hours[sample.rows.record], return_inverse=True)
        for place, rows in sample.rows.split(dose):
            occasion = sample.occasion
            if len(doses) > 1:
                occasion = replace(occasion, time=f"Dose at {doses[place]:g} h")
            means = _means(table, occasion, rows, planned, values) if with_means else ()
            found.append(DoseProfiles(occasion, means, tuple(_curves(reader, rows))))
    table.report_subjects()
    return found


def _dose_hours(reader: DatasetReader) -> Floats:
    """Return the planned hours from the period's first dose to each sample's reference dose."""
    if "NFRLT" not in reader:
        return np.zeros(len(reader))
    since_first = pd.Series(reader.numbers("NFRLT") - reader.numbers("NRRLT")).round(6)
    if "APERIOD" not in reader:
        return since_first.fillna(0).to_numpy()
    # A period begins on another day for each subject, who may lack that day's samples.
    days = np.zeros(len(reader))
    for period in np.unique(reader.period):
        if (start := f"TR{period:02}SDT") in reader.adsl.variables and "PCRFTDT" in reader:
            elapsed = (reader.column("PCRFTDT") - reader.from_adsl(start)).dt.days.fillna(0)
            days = np.where(reader.period == period, elapsed, days)
    began = (since_first - 24 * days).groupby([reader.subject, reader.period]).transform("min")
    return (since_first - began).round(6).fillna(0).to_numpy()


def _means(
    table: Tabulation, occasion: Occasion, rows: GroupedRows, planned: Floats, values: Floats
) -> tuple[Curve, ...]:
    points: dict[int, list[tuple[float, float]]] = {}
    times, time = np.unique(planned[rows.record], return_inverse=True)
    for place, samples in rows.split(time):
        groups = dict(samples.split(samples.group))
        described = [describe(values[part.record]) for part in groups.values()]
        cells = table.results.add(
            replace(occasion, time=joined((occasion.time, f"{times[place]:g} h"))),
            [table.columns[group].topic for group in groups],
            [{"n": each["n"], "mean": each["mean"]} for each in described],
        )
        for group, cell in zip(groups, cells, strict=True):
            points.setdefault(group, []).append((times[place], cell["mean"]))
    return tuple(Curve(group, *np.array(points[group]).T) for group in sorted(points))


def _curves(reader: DatasetReader, rows: GroupedRows) -> Iterator[Curve]:
    actual, values = reader.numbers("ARRLT"), reader.numbers("AVAL")
    hours = np.where(np.isnan(actual), reader.numbers("NRRLT"), actual)
    identifiers = reader.adsl.frame["USUBJID"].to_numpy()
    rows = rows[np.argsort(hours[rows.record], kind="stable")]
    for _, own in rows.split(combine(rows.subject, rows.group, rows.period)):
        subject = identifiers[own.subject[0]]
        group, period = int(own.group[0]), int(own.period[0])
        yield Curve(group, hours[own.record], values[own.record], subject, period)

"""Listings of records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam.analyses.tables.table import request_of
from adam.displays.headings import stubs
from adam.displays.layout import Grid, GridColumn, Line, Part
from adam.displays.numbers import ABSENT, listed
from adam.selection.levels import Levels
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Place, Reporter
from adam.selection.request import ChosenRecords
from adam.selection.rows import Integers
from adam.spec.displays import Listing, Shown, Stack

Texts = NDArray[np.object_]


def listing(reporter: Reporter, spec: Listing) -> list[Part]:
    """List the records in the order of the keys."""
    reader = DatasetReader(reporter, spec.dataset, ("dataset",), listed=True)
    records = np.flatnonzero(ChosenRecords(reader, request_of(spec)).records)
    keys = [reader.classified(key, ("keys", index)) for index, key in enumerate(spec.keys)]
    sort = [reader.classified(key, ("sort", index)) for index, key in enumerate(spec.sort)]
    ranks = [values.with_missing().codes[records] for values in (*keys, *sort)]
    records = records[np.lexsort([records, *reversed(ranks)])]

    columns = list(stubs(*(key.label for key in keys)))
    cells = [_text(reader, s, key, records) for s, key in zip(spec.keys, keys, strict=True)]
    for index, stack in enumerate(spec.columns):
        column, text = _column(reader, stack, records, ("columns", index))
        columns.append(column)
        cells.append(text)
    if spec.across:
        across = reader.classified(spec.across, ("across",)).with_missing()
        text = _text(reader, spec.cells, reader.classified(spec.cells, ("cells",)), records)
        if "cells" not in spec.model_fields_set and "AVALC" in reader:
            text = np.where(text == "", reader.levels("AVALC").text(records), text)
        levels = across.shown(records)
        columns += [GridColumn(across.name(code), spec.across.label or "") for code in levels]
        subjects = reader.subject[records] if "USUBJID" in reader else np.zeros_like(records)
        rows = _pivot(cells, subjects, np.searchsorted(levels, across.codes[records]), text, levels)
    else:
        rows = list(zip(*cells, strict=True))
    return [Grid(tuple(columns), tuple(map(Line, rows)), keys=len(keys))]


def _column(
    reader: DatasetReader, stack: Stack, records: Integers, at: Place
) -> tuple[GridColumn, Texts]:
    values = reader.classified(stack, at)
    labels, text = [values.label], _text(reader, stack, values, records)
    has_first = has_any = text != ""
    for index, shown in enumerate(stack.below):
        lower = reader.classified(shown, (*at, "below", index))
        more = _text(reader, shown, lower, records)
        has_any = has_any | (more != "")
        if shown.label:
            text = text + np.where(more == "", "", f"\n{shown.label}: " + more)
        else:
            labels.append(lower.label)
            text = text + " /\n" + np.where(more == "", ABSENT, more)
    if stack.below:
        text = np.where(has_first, text, np.where(has_any, ABSENT + text, ""))
    heading = " / ".join(labels) if stack.label is None else stack.label
    centred = values.numbers is not None and not stack.below
    return GridColumn(heading, stack.under, "center" if centred else "left"), text


def _text(reader: DatasetReader, shown: Shown, values: Levels, records: Integers) -> Texts:
    """Each parameter's or test's numbers get the decimals that they need."""
    if values.numbers is None:
        return values.text(records)
    name = next((name for name in ("PARAMCD", f"{reader.name}TESTCD") if name in reader), None)
    tests = reader.levels(name).codes[records] if name else np.zeros_like(records)
    is_recorded = _is_recorded(reader, shown.value.strip())
    text = np.empty(len(records), dtype=object)
    for rows in pd.Series(tests).groupby(tests).indices.values():
        text[rows] = listed(values.numbers[records[rows]], shown.decimals, is_recorded=is_recorded)
    return text


def _is_recorded(reader: DatasetReader, name: str) -> bool:
    """Whether a variable is SDTM's, or a copy of one."""
    variable = reader.about(name)
    if variable is None:
        return name in reader
    return (
        variable.origin == "Predecessor"
        and variable.sources[0].partition(".")[0] in reader.study.sdtm.tables
    )


def _pivot(
    cells: Sequence[Texts], subjects: Integers, places: Integers, text: Texts, levels: list[int]
) -> list[tuple[str, ...]]:
    """Join a subject's records that read alike; several values in one cell all stay."""
    joined: dict[tuple[int, tuple[str, ...]], list[str]] = {}
    for subject, place, value, *row in zip(subjects.tolist(), places, text, *cells, strict=True):
        line = joined.setdefault((subject, tuple(row)), [""] * len(levels))
        line[place] = "; ".join(filter(None, (line[place], value)))
    return [(*row, *line) for (_, row), line in joined.items()]

"""Listings of records."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam.displays.context import At, Context
from adam.displays.layout import Column, Grid, Line, Part
from adam.displays.numbers import ABSENT, listed
from adam.displays.source import Source, choose_subjects
from adam.displays.values import Codes, Values
from adam.spec.displays import Listing, Shown, Stack

Texts = NDArray[np.object_]


def listing(context: Context, spec: Listing) -> list[Part]:
    """List the records in the order of the keys."""
    source = Source(context, spec.dataset, ("dataset",), listed=True)
    subjects = None
    if spec.population or spec.subjects:
        subjects = choose_subjects(context, spec.population, spec.subjects)
    records = np.flatnonzero(source.select(spec, subjects))
    keys = [source.values(key, ("keys", index)) for index, key in enumerate(spec.keys)]
    sort = [source.values(key, ("sort", index)) for index, key in enumerate(spec.sort)]
    ranks = [values.with_missing().codes[records] for values in (*keys, *sort)]
    records = records[np.lexsort([records, *reversed(ranks)])]

    columns = [Column(key.label, align="left") for key in keys]
    cells = [_text(source, s, key, records) for s, key in zip(spec.keys, keys, strict=True)]
    for index, stack in enumerate(spec.columns):
        column, text = _column(source, stack, records, ("columns", index))
        columns.append(column)
        cells.append(text)
    rows = list(zip(*cells, strict=True))
    if spec.across:
        across = source.values(spec.across, ("across",)).with_missing()
        text = _text(source, spec.cells, source.values(spec.cells, ("cells",)), records)
        levels = across.shown(across.codes[records])
        columns += [Column(across.levels[level], spec.across.label or "") for level in levels]
        rows = _pivot(rows, source.subject[records], across.codes[records], levels, text)
    return [Grid(tuple(columns), tuple(map(Line, rows)), keys=len(keys))]


def _column(source: Source, stack: Stack, records: Codes, at: At) -> tuple[Column, Texts]:
    values = source.values(stack, at)
    labels, text = [values.label], _text(source, stack, values, records)
    first = filled = text != ""
    for index, shown in enumerate(stack.below):
        lower = source.values(shown, (*at, "below", index))
        more = _text(source, shown, lower, records)
        filled = filled | (more != "")
        if shown.label:
            text = text + np.where(more == "", "", f"\n{shown.label}: " + more)
        else:
            labels.append(lower.label)
            text = text + " /\n" + np.where(more == "", ABSENT, more)
    if stack.below:
        text = np.where(first, text, np.where(filled, ABSENT + text, ""))
    heading = " / ".join(labels) if stack.label is None else stack.label
    centred = values.numbers is not None and not stack.below
    return Column(heading, stack.under, "center" if centred else "left"), text


def _text(source: Source, shown: Shown, values: Values, records: Codes) -> Texts:
    """Each parameter's numbers get the decimals that they need."""
    if values.numbers is None:
        return values.text[records]
    numbers = values.numbers[records]
    if "PARAMCD" not in source.frame:
        return listed(numbers, shown.decimals)
    text = np.empty(len(records), dtype=object)
    parameters = pd.Series(source.frame["PARAMCD"].to_numpy()[records])
    for rows in parameters.groupby(parameters).indices.values():
        text[rows] = listed(numbers[rows], shown.decimals)
    return text


def _pivot(
    rows: list[tuple[str, ...]], subjects: Codes, codes: Codes, levels: list[int], text: Texts
) -> list[tuple[str, ...]]:
    """Join a subject's records that read alike; several values in one cell all stay."""
    places = {level: place for place, level in enumerate(levels)}
    joined: dict[tuple[int, tuple[str, ...]], list[str]] = {}
    for row, subject, code, value in zip(
        rows, subjects.tolist(), codes.tolist(), text, strict=True
    ):
        cells = joined.setdefault((subject, row), [""] * len(levels))
        earlier = cells[places[code]]
        cells[places[code]] = f"{earlier}; {value}" if earlier and value else earlier or value
    return [(*row, *cells) for (_, row), cells in joined.items()]

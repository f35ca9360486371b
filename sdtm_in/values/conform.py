"""Giving a dataset SDTM's types, labels and dates, whatever its file made of them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in import standard
from sdtm_in.columns import (
    blank,
    cleared,
    is_among,
    is_missing,
    is_text,
    mask,
    numbers_as_text,
    text_bytes,
    trimmed,
)
from sdtm_in.iso8601 import parse_duration
from sdtm_in.source import SourceDataset
from sdtm_in.table import ColumnInfo, ReadOptions
from sdtm_in.values import dates, numbers
from sdtm_in.values.missing import clear_markers

# Text that holds numbers, and so follows the file's decimal mark.
_RESULTS = ("ORRES", "STRESC", "ORNRLO", "ORNRHI", "IDVARVAL")
_CODES = ("ID", "CD", "FL")


def assign_types(source: SourceDataset, options: ReadOptions) -> None:
    """Give each column the type that its file states, or else the one that it evidently has."""
    if not source.typed:
        _infer_types(source, options)
        return
    for name in source.numbers_in_text:
        numbers.convert_to_numbers(source, name, numbers.Notation())
    _check_formats(source)


def _infer_types(source: SourceDataset, options: ReadOptions) -> None:
    """Type the columns of a text file or worksheet: by their standard names, else by content."""
    clear_markers(source)
    known = {name: standard.variable(name, source.name) for name in source.columns}
    text = [name for name, column in source.columns.items() if is_text(column)]
    numeric = [name for name in text if (variable := known[name]) and variable.numeric]
    witnesses = numeric + [name for name in text if name == "IDVARVAL" and source.delimiter != ","]
    notation = numbers.find_notation(source, witnesses, options.decimal)
    inferred = [
        name
        for name in text
        if not (known[name] or standard.is_date(name) or name.endswith(_CODES))
        and numbers.look_like_numbers(source.columns[name], notation)
    ]
    for name in inferred:
        source.columns[name] = cleared(source.columns[name], is_among(source.columns[name], ["NA"]))
    for name in numeric + inferred:
        numbers.convert_to_numbers(source, name, notation)
    if inferred:
        message = f"Not standard, and read as numeric since every value is: {', '.join(inferred)}."
        source.report("input-type-inferred", "note", message)
    if notation.mark == ",":
        for name in text:
            if name.endswith(_RESULTS) and is_text(source.columns[name]):
                source.columns[name] = numbers.with_decimal_points(source.columns[name])
        source.report("input-decimal-comma", "note", "Numbers were read with a decimal comma.")


def _check_formats(source: SourceDataset) -> None:
    """A date format means nothing on text, and some readers fail on it."""
    for name, column in source.columns.items():
        if is_text(column) and dates.has_date_format(source, name):
            form = source.info[name].format
            message = f"The variable is text but has the date format {form}; it was read as text."
            source.report("input-text-with-format", "warning", message, "Remove the format.", name)


def conform(source: SourceDataset, options: ReadOptions) -> None:
    """Make a dataset's columns what SDTM says they are."""
    assign_types(source, options)
    if source.typed:
        for name, column in source.columns.items():
            source.columns[name] = trimmed(column) if is_text(column) else column
    for name in source.columns:
        _conform_column(source, name, options)
    if {"QNAM", "QVAL"} <= source.columns.keys():
        _convert_qualifier_dates(source, options)


def _conform_column(source: SourceDataset, name: str, options: ReadOptions) -> None:
    known = standard.variable(name, source.name)
    if standard.is_date(name):
        if not is_text(source.columns[name]):
            dates.numbers_to_dates(source, name)
        dates.convert_to_iso(source, name, options.date_order)
    elif known and known.numeric == is_text(source.columns[name]):
        _change_type(source, name, known.numeric)
    info = source.info.get(name, ColumnInfo())
    if is_text(source.columns[name]):
        _check_text(source, name)
    else:
        _refuse_infinity(source, name)
    source.info[name] = ColumnInfo(
        info.label.strip() or (known.label if known else ""),
        "" if known or is_text(source.columns[name]) else info.format,
        info.length,
    )


def _convert_qualifier_dates(source: SourceDataset, options: ReadOptions) -> None:
    is_date = mask(pc.ends_with(source.columns["QNAM"], "DTC"))
    if is_date.any():
        dated = replace(source, columns=dict(source.columns))  # shares the findings
        dated.keep(np.flatnonzero(is_date))
        dates.convert_to_iso(dated, "QVAL", options.date_order)
        values = pc.replace_with_mask(source.columns["QVAL"], is_date, dated.columns["QVAL"])
        source.columns["QVAL"] = values


def _check_text(source: SourceDataset, name: str) -> None:
    column = source.columns[name]
    if text_bytes(column).min(initial=32) < 32:
        message = "These values hold a line break, a tab or another control character."
        where = mask(pc.match_substring_regex(column, r"[\x00-\x1f]"))
        source.report("input-control-character", "warning", message, "Remove it.", name, where)
    if name.endswith("ELTM"):
        message = "These values are not elapsed times in ISO 8601."
        remedy = "Write them as PT30M, PT1H30M or -PT15M."
        where = np.isnan(parse_duration(column)) & ~is_missing(column)
        source.report("input-invalid-duration", "warning", message, remedy, name, where)


def _change_type(source: SourceDataset, name: str, numeric: bool) -> None:
    column = source.columns[name]
    if is_missing(column).all():  # R and pandas give an empty column any type
        source.columns[name] = blank(not numeric, len(column))
    elif numeric:
        numbers.convert_to_numbers(source, name, numbers.Notation())
        message = "SDTM makes this variable numeric; its text was read as numbers."
        source.report("input-type-changed", "note", message, variable=name)
    else:
        source.columns[name] = numbers_as_text(column)
        source.report(
            "input-type-changed",
            "warning" if name.endswith("ID") else "note",
            "SDTM makes this variable text, but the file holds numbers; any leading or trailing"
            " zeros are lost.",
            "Store it as text if it had any.",
            name,
        )


def _refuse_infinity(source: SourceDataset, name: str) -> None:
    values = source.columns[name].to_numpy()
    infinite = np.isinf(values)
    if infinite.any():
        message = "The variable holds infinity."
        source.report("input-not-a-number", "error", message, "Correct it.", name, infinite)
        source.columns[name] = pa.array(np.where(infinite, np.nan, values))

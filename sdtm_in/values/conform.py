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
from sdtm_in.values import dates, numbers, results
from sdtm_in.values.labels import MAX_LABEL_BYTES, shortened
from sdtm_in.values.missing import clear_markers, clear_markers_in
from sdtm_in.values.notation import FileNotation

_CODES = ("ID", "CD", "FL")


def assign_types(source: SourceDataset, options: ReadOptions) -> None:
    """Give each column the type that its file states, or else the one that it evidently has."""
    if source.typed:
        _read_numbers_in_text(source, list(source.numbers_in_text))
        _check_formats(source)
    else:
        _infer_types(source, options)


def _infer_types(source: SourceDataset, options: ReadOptions) -> None:
    """Type the columns of a text file or worksheet: by their standard names, else by content."""
    clear_markers(source)
    known = {name: standard.variable(name, source.name) for name in source.columns}
    text = [name for name, column in source.columns.items() if is_text(column)]
    numeric = [name for name in text if (variable := known[name]) and variable.numeric]
    file = FileNotation(source, numeric, options.decimal)
    notations = {name: file.of(name) for name in numeric}
    for name in text:
        if not (known[name] or standard.is_date(name) or name.endswith(_CODES)):
            column = source.columns[name]
            if numbers.look_like_numbers(column, notation := file.of_unknown(column)):
                source.columns[name] = cleared(column, is_among(column, ["NA"]))
                notations[name] = notation
    for name, notation in notations.items():
        numbers.convert_to_numbers(source, name, notation)
    if inferred := [name for name in notations if name not in numeric]:
        message = f"Not standard, and read as numeric since every value is: {', '.join(inferred)}."
        source.report("input-type-inferred", "note", message)
    if any(notation.mark == "," for notation in (file.usual(), *notations.values())):
        results.give_decimal_points(source)
        source.report("input-decimal-comma", "note", "Numbers were read with a decimal comma.")


def _read_numbers_in_text(source: SourceDataset, names: list[str]) -> None:
    """Read numbers that a format with types holds as text, as those of a text file are read."""
    for name in names:
        source.columns[name] = trimmed(source.columns[name])
    clear_markers_in(source, names)
    file = FileNotation(source, names, None)
    for name in names:
        numbers.convert_to_numbers(source, name, file.of(name))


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
        clear_markers_in(source, filter(standard.is_date, source.columns))
    source.label = _fitted(source, source.label.strip(), standard.dataset_label(source.name))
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
    standard_label = known.label if known else ""
    source.info[name] = ColumnInfo(
        _fitted(source, info.label.strip(), standard_label, name) or standard_label,
        "" if known or is_text(source.columns[name]) else info.format,
        info.length,
    )


def _fitted(source: SourceDataset, label: str, standard_label: str, variable: str = "") -> str:
    # Counted in characters: `output.replace` may yet take the extra bytes out of a shorter one.
    if len(label) <= MAX_LABEL_BYTES:
        return label
    shorter, finding = shortened(label, standard_label)
    source.report(finding.code, finding.severity, finding.message, finding.remedy, variable)
    return shorter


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
        _read_numbers_in_text(source, [name])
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

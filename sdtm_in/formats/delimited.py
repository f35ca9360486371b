"""CSV and its relatives. Whatever could shift a value into another column or row is refused."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from sdtm_in.columns import TEXT, is_missing, text_bytes, trimmed
from sdtm_in.formats import grid
from sdtm_in.formats.encoding import decode_file
from sdtm_in.messages import InputError
from sdtm_in.source import SourceDataset, quoted, refusal
from sdtm_in.table import ReadOptions

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_QUOTED = r'"(?:[^"]++|"")*+"'
_SPACES = " \t\u00a0\u200b\ufeff"
_START = 1 << 17  # characters searched for the header; the csv module's limit for one field


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    """Read every value as text. An NA without quotation marks is null, for `missing` to judge."""
    try:
        return [_read(raw, path, options)]
    except InputError as error:
        lines = raw[:_START].replace(b"\0", b"").splitlines()[: grid.HEADER_ROWS]
        words = [re.findall(r"\w+", line.decode("ascii", "replace")) for line in lines]
        return [SourceDataset.refused(path, path.name, error, grid.resembles_sdtm(words))]


def _read(raw: bytes, path: Path, options: ReadOptions) -> SourceDataset:
    file = path.name
    text, findings = decode_file(raw, file, options.encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")  # the end-of-file mark of old Windows programs
    if "\0" in text:
        message = f"Line {_line_at(text, text.index(chr(0)))} holds binary data, not text."
        raise refusal("input-damaged", file, message, "Export the data again as CSV in UTF-8.")
    delimiter = _find_delimiter(text)
    if '"' in text:
        text = _check_quotes(text, delimiter, file)
    rows, line_counts = _first_rows(text, delimiter)
    if not any(map(grid.filled, rows)):
        remedy = "Remove it, or give it a row of variable names if the dataset has no records."
        raise refusal("input-empty", file, "The file is empty.", remedy)
    header = grid.find_header(rows, file)
    skipped = line_counts[header.end - 1]
    body = "".join(text.split("\n", skipped)[skipped:])
    width = _width(header, rows[header.end :])
    try:
        cells = _parse(body, delimiter, width)
    except pa.ArrowInvalid:
        cells = _parse(_even_rows(body, delimiter, width, file, skipped), delimiter, width)
    lines = _line_numbers(cells, delimiter, skipped + 1, file)
    if _has_row_names(header, cells):
        header = replace(header, names=["", *header.names], labels=["", *header.labels])
    source = grid.assemble(header, [trimmed(cell) for cell in cells], lines, path, file, "line")
    source.delimiter = delimiter
    source.quotes_text = _quotes_all_text(text, header, len(source))
    source.findings += findings
    if width > len(header.names):
        message = "Every record ends with an empty value that has no column name; it was left out."
        remedy = f"Check that no value was split at {_DELIMITERS[delimiter]} for want of quotes."
        source.report("input-surplus-column", "warning", message, remedy)
    return source


def _has_row_names(header: grid.Header, cells: list[pa.Array]) -> bool:
    """R's write.table starts each record with its number, and leaves no room for that above."""
    longer = len(cells) == len(header.names) + 1 and header.names[0].upper() in grid.KEY_NAMES
    return longer and not is_missing(cells[-1]).all() and grid.are_row_numbers(cells[0])


def _quotes_all_text(text: str, header: grid.Header, records: int) -> bool:
    """Only a program that quotes all text would quote the names, and then every record too."""
    names_quoted = all(f'"{name}"' in text[:_START] for name in header.names if name)
    return names_quoted and text.count('"') >= 2 * (grid.filled(header.names) + records)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _first_rows(text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Return the first rows, and how many lines have been read at the end of each."""
    reader = csv.reader(io.StringIO(text[:_START]), delimiter=delimiter, skipinitialspace=True)
    rows, line_counts = [], []
    for row in islice(reader, grid.HEADER_ROWS):
        rows.append([cell.strip(_SPACES) for cell in row])
        line_counts.append(reader.line_num)
    return rows or [[]], line_counts


def _find_delimiter(text: str) -> str:
    """Choose the delimiter that yields the best header."""

    def fit(delimiter: str) -> tuple[bool, int]:
        rows, _ = _first_rows(text, delimiter)
        names = rows[grid.header_row(rows)]
        return grid.has_key(names), grid.filled(names)

    candidates = [delimiter for delimiter in _DELIMITERS if delimiter in text[:_START]] or [","]
    return max(candidates, key=fit) if len(candidates) > 1 else candidates[0]


def _check_quotes(text: str, delimiter: str, file: str) -> str:
    """Refuse an unbalanced quotation mark, and drop the spaces around quoted values."""
    inside = f"[^{re.escape(delimiter)}\\n]"
    spaces = _SPACES.replace(delimiter, "")
    if any(f'{space}"' in text or f'"{space}' in text for space in spaces):
        text = re.sub(rf"(?<!{inside})[{spaces}]*+({_QUOTED})[{spaces}]*+(?!{inside})", r"\1", text)
    sound = re.match(rf'(?:[^"]++|(?<={inside})"|{_QUOTED}(?!{inside}))*+', text)
    if sound and sound.end() < len(text):
        start = quoted(text[sound.end() + 1 : sound.end() + 41].partition("\n")[0])
        raise _unclosed(f"{file}:{_line_at(text, sound.end())}", start)
    return text


def _unclosed(place: str, value: str) -> InputError:
    return refusal(
        "input-quotes",
        place,
        f"The quotation mark before {value} is not closed at the end of its value.",
        'Put the whole value in quotation marks and double those inside it: "a ""b"" c".',
    )


def _width(header: grid.Header, records: grid.Rows) -> int:
    """Count the columns. A delimiter may end the header alone, or every record alone."""
    named = max(index + 1 for index, name in enumerate(header.names) if name)
    widths = {len(record) for record in records if grid.filled(record)}
    if len(widths) == 1 and min(widths) >= named:
        return min(widths)
    return len(header.names)


def _parse(body: str, delimiter: str, width: int) -> list[pa.Array]:
    names = [str(index) for index in range(width)]
    data = body.encode() + b"\n"
    table = arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=min(len(data) + 1, 1 << 24)
        ),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, TEXT),
            null_values=["NA"],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        ),
    )
    # The line end added above, with the file's own, makes empty rows.
    rows = table.num_rows - (not body or body.endswith("\n"))
    return [column.combine_chunks()[:rows] for column in table.columns]


def _even_rows(body: str, delimiter: str, width: int, file: str, skipped: int) -> str:
    """Empty the lines that hold no value, and refuse any other with too many or too few."""
    separator = re.escape(delimiter)
    value = f"(?:{_QUOTED}|[^{separator}\\n]*+)"
    lines = []
    for found in re.finditer(rf"{value}(?:{separator}{value})*+(?:\n|\Z)", body):
        line = found[0]
        count = len(re.findall(separator + value, delimiter + line))
        if not line.strip(_SPACES + delimiter + "\n"):
            line = "\n"
        elif count != width:
            raise refusal(
                "input-row-length",
                f"{file}:{skipped + _line_at(body, found.start())}",
                f"The line has {count} values where {width} are expected: {quoted(line.strip())}.",
                f"Put quotation marks around a value that holds {_DELIMITERS[delimiter]} or a line"
                " break, remove any footer, and check that the file is complete.",
            )
        lines.append(line)
    return "".join(lines)


def _line_numbers(cells: list[pa.Array], delimiter: str, first: int, file: str) -> np.ndarray:
    """Return each row's first line, refusing a quoted value that has swallowed a record."""
    broken = [column for column in cells if (text_bytes(column) == ord("\n")).any()]

    def count(column: pa.Array, character: str) -> np.ndarray:
        return np.asarray(pc.count_substring(column, character).fill_null(0))

    spans = sum((count(column, "\n") for column in broken), np.ones(len(cells[0]), np.int64))
    lines = first + np.cumsum(spans) - spans
    for column in broken:
        swallowed = (count(column, "\n") > 0) & (count(column, delimiter) >= max(len(cells) - 1, 3))
        if swallowed.any():
            row = int(np.argmax(swallowed))
            raise _unclosed(f"{file}:{lines[row]}", quoted(column[row].as_py()))
    return lines

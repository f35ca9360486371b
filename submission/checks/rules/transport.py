"""What FDA asks of every dataset's file, whatever its standard."""

import re
from functools import partial
from pathlib import Path

from sdtm_in.messages import Finding
from submission.checks.catalog import finding
from submission.checks.data import NAME, Data, Findings
from submission.checks.folders import Kind
from submission.checks.formats import is_built_in, temporal
from submission.checks.reading import Unreadable

MOST_FILE_BYTES = 5 * 10**9
MOST_LABEL_BYTES = 40
MOST_TEXT_BYTES = 200
NOT_PRINTABLE = r"[^\x20-\x7e]"


def check_size(path: Path) -> None:
    if path.is_file() and (size := path.stat().st_size) > MOST_FILE_BYTES:
        message = f"The file has {size / 1e9:.2f} GB, more than 5; its content was not checked."
        raise Unreadable(message, "file-size")


def refusal(problem: Unreadable, path: Path, file: str) -> Finding:
    """Report a file that was not read."""
    split = problem.code == "file-size" and any(path.parent.glob(f"split/{path.stem}*.xpt"))
    return finding(problem.code, str(problem), file=file, dataset=path.stem.upper(), mild=split)


def check(data: Data, kind: Kind, packaged: bool) -> Findings:
    if data.table.version != 5:
        message = "The file is not a version 5 transport file."
        yield data.finding("transport-version", message, mild=not packaged)
    if not len(data):
        yield data.finding("no-records", "The dataset has no records.")
    yield from _names(data, kind)
    yield from _labels(data)
    yield from _formats(data)
    yield from _text(data)


def _names(data: Data, kind: Kind) -> Findings:
    if not re.fullmatch("[A-Z][A-Z0-9]{0,7}", data.name):
        message = "The name is not up to 8 letters and digits, a letter first."
        yield data.finding("dataset-name", message)
    elif data.table.name.upper() != data.name:
        message = f"The dataset in the file is {data.table.name!a}."
        yield data.finding("dataset-name", message, mild=kind == "sdtm")  # passed on as it came
    unusual = []
    for name in data.table.stored_names:
        if not (name.isascii() and re.fullmatch(NAME, name.upper())):
            yield data.finding("variable-name", "The name is not a legal one.", name.upper())
        elif kind != "other" and (name != name.upper() or "_" in name):
            unusual.append(name)
    if unusual:
        message = "Names have lower-case letters or underscores."
        yield data.finding("variable-name-style", message, records=unusual)


def _labels(data: Data) -> Findings:
    labels = {"": data.table.label} | {name: data.label(name) for name in data.names}
    if unlabelled := [name or "the dataset" for name, label in labels.items() if not label]:
        yield data.finding("label-missing", "Labels are missing.", records=unlabelled)
    for name, label in labels.items():
        if (size := len(label.encode(data.table.encoding))) > MOST_LABEL_BYTES:
            yield data.finding("label-length", f"The label {label!a} has {size} bytes.", name)
        if re.search(NOT_PRINTABLE, label):
            message = f"The label {label!a} is not printable ASCII."
            yield data.finding("non-ascii-text", message, name)
        if not _balanced(label):
            yield data.finding("label-unbalanced", f"The label {label!a} is unbalanced.", name)


def _balanced(label: str) -> bool:
    quotes = all(label.count(quote) % 2 == 0 for quote in "'\"")
    return quotes and all(
        label.count(pair[0]) == label.count(pair[1]) for pair in ("()", "[]", "{}")
    )


def _formats(data: Data) -> Findings:
    for name, column in data.table.columns.items():
        if data.is_text(name) and (kind := temporal(column.format.lstrip("$"))):
            message = f"The variable is text, but has the {kind} format {column.format}"
            yield data.finding("text-with-date-format", message, name)
        elif not is_built_in(column.format):
            message = f"The format {column.format!a} is not one of SAS's usual ones."
            yield data.finding("custom-format", message, name)


def _text(data: Data) -> Findings:
    for name, longest in data.longest.items():
        width = data.table.columns[name].length or 0
        if longest > MOST_TEXT_BYTES:
            long = data.byte_lengths(name) > MOST_TEXT_BYTES
            yield from data.flag("text-length", long, f"Values have up to {longest} bytes.", name)
        elif width > MOST_TEXT_BYTES:
            yield data.finding("text-length", f"The variable is {width} bytes wide.", name)
        odd = data.contains(name, NOT_PRINTABLE)
        message = "Values have bytes outside printable ASCII, which readers show differently."
        yield from data.flag("non-ascii-text", odd, message, name, remark=partial(_odd, data, name))


def _odd(data: Data, name: str, row: int) -> str:
    found = "".join(dict.fromkeys(re.findall(NOT_PRINTABLE, data[name].iloc[row])))
    return f"bytes {found.encode(data.table.encoding).hex(' ').upper()}"


class Widths:
    """FDA asks for the longest value in the study, Pinnacle 21 in the dataset: both pass."""

    def __init__(self) -> None:
        self._longest: dict[str, int] = {}
        self._widths: list[tuple[str, str, dict[str, int]]] = []

    def add(self, data: Data) -> None:
        for name, longest in data.longest.items():
            self._longest[name] = max(self._longest.get(name, 1), longest)
        if data.table.version and len(data):
            widths = {name: data.table.columns[name].length or 0 for name in data.longest}
            self._widths.append((data.file, data.name, widths))

    def check(self) -> Findings:
        for file, dataset, widths in self._widths:
            wide = [
                f"{name}: {width} bytes for values of up to {self._longest[name]}"
                for name, width in widths.items()
                if width > self._longest[name]
            ]
            if wide:
                message = "Text variables are wider than their values need."
                yield finding("text-width", message, file=file, dataset=dataset, records=wide)

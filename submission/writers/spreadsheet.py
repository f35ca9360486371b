"""CSV files that are safe to open in a spreadsheet."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from sdtm_in.messages import Finding, InputError

FORMULA_START = r"[\t\r]|\s*[=+\-@]"
# A signed quantity such as the time point "-0.5 h" can call nothing, and scripts must match it.
QUANTITY = r"[+-](?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?[ A-Za-z%]*"

FINDING_COLUMNS = (
    *("severity", "code", "dataset", "variable", "file", "message"),
    *("count", "records", "remedy", "accepted"),
)


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Write numbers in full, and an apostrophe before text that would run as a formula."""
    safe = frame.apply(_defused) if len(frame) else frame
    header = _defused(pd.Series(frame.columns, dtype="str")).tolist()
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    # Excel needs a byte-order mark to read UTF-8; other readers do better without one.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def write_findings(path: Path, findings: Iterable[Finding]) -> None:
    rows = [vars(finding) | {"records": " | ".join(finding.records)} for finding in findings]
    write_csv(path, pd.DataFrame(rows, columns=list(FINDING_COLUMNS)))


def check_report_path(path: Path | None, columns: Iterable[str]) -> None:
    """Let a report replace an earlier report, known by its header, but no other file."""
    if path is None or not path.is_file():
        return
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header = file.readline(10_000).rstrip("\n")
    if header and header != ",".join(columns):
        message = "this file exists and is not an earlier report"
        raise InputError(Finding("output-foreign", "error", message, "Name another.", str(path)))


def _defused(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    text = column.astype("str").fillna("")
    risky = text.str.match(f"(?:{FORMULA_START})") & ~text.str.fullmatch(QUANTITY)
    return text.mask(risky, "'" + text)

"""The words and signs that stand for a missing value in text files and worksheets."""

from collections.abc import Iterable

import numpy as np
import pyarrow.compute as pc

from sdtm_in import standard
from sdtm_in.columns import as_text, cleared, is_among, is_missing, is_text, mask
from sdtm_in.source import SourceDataset

MARKERS = ("NA", "NaN", "nan", "NULL", "\\N")
# Variables that always have a value, so that NA is one: the test code for sodium, say.
_REQUIRED = ("TESTCD", "TEST", "PARMCD", "PARAMCD", "USUBJID", "QVAL")
_NEVER_WORDS = ("BLFL", "LOBXFL", "DRVFL", "DTHFL", "STAT", "ORRESU", "STRESU", "IDVAR")

Places = dict[str, np.ndarray]  # a mask of records for each variable


def clear_markers(source: SourceDataset) -> None:
    """Make SAS's dot missing everywhere, and a marker such as NA wherever it cannot be a term.

    In text, a marker is cleared only if the file shows that it means missing: it lacks the
    quotation marks of all other text, or it stands for missing elsewhere and no value is empty.
    """
    marked = _with_markers(source, source.columns)
    if not marked:
        return
    has_empty = any(is_missing(column).any() for column in source.columns.values())
    unquoted = {name: mask(source.columns[name].is_null()) for name in marked}
    for name in marked:
        column = source.columns[name]
        source.columns[name] = cleared(column.fill_null("NA"), is_among(column, ["."]))
    for marker in MARKERS:
        found = _find(source, marked, marker)
        certain = {name: found[name] for name in found if _cannot_be_word(name, source.name)}
        doubtful = {
            name: where
            for name, where in found.items()
            if name not in certain and not name.endswith(_REQUIRED)
        }
        if "IDVARVAL" in doubtful and "IDVAR" in source.columns:  # missing where IDVAR is
            unnamed = is_missing(source.columns["IDVAR"]) | certain.get("IDVAR", False)
            certain["IDVARVAL"] = doubtful.pop("IDVARVAL") & unnamed
        by_r = marker == "NA" and any(where.any() for where in unquoted.values())
        if (certain and not has_empty) or (by_r and source.quotes_text):
            if by_r:  # which quotes the term "NA"
                doubtful = {name: unquoted[name] for name in doubtful}
            certain, doubtful = certain | doubtful, {}
        _clear(source, marker, certain)
        # R writes a missing qualifier so, but also one that it took for missing when reading.
        bare_qualifiers = by_r and source.quotes_text and np.any(unquoted.get("QVAL", False))
        if bare_qualifiers:
            doubtful["QVAL"] = unquoted["QVAL"]
        if doubtful and (certain or not has_empty or bare_qualifiers):
            source.report(
                "input-marker-kept",
                "warning",
                f"{marker} was kept as a value in {', '.join(doubtful)}, but may mean missing.",
                'If it does, export missing values as empty: in R, with na = "".',
                where=np.any(list(doubtful.values()), axis=0),
            )


def clear_markers_in(source: SourceDataset, names: Iterable[str]) -> None:
    """Make every marker missing in variables that hold numbers or dates as text."""
    marked = _with_markers(source, names)
    for marker in MARKERS:
        _clear(source, marker, _find(source, marked, marker))


def _with_markers(source: SourceDataset, names: Iterable[str]) -> list[str]:
    marks = as_text([".", *MARKERS])
    columns = ((name, source.columns[name]) for name in names)
    return [
        name
        for name, column in columns
        if is_text(column) and (column.null_count or pc.is_in(column, marks).true_count)
    ]


def _find(source: SourceDataset, names: list[str], marker: str) -> Places:
    found = {name: is_among(source.columns[name], [marker]) for name in names}
    return {name: where for name, where in found.items() if where.any()}


def _cannot_be_word(name: str, domain: str) -> bool:
    known = standard.variable(name, domain)
    return standard.is_date(name) or bool(known and (known.numeric or name.endswith(_NEVER_WORDS)))


def _clear(source: SourceDataset, marker: str, found: Places) -> None:
    found = {name: where for name, where in found.items() if where.any()}
    if not found:
        return
    source.report(
        "input-marker-missing",
        "warning",
        f"{marker} was read as missing in {', '.join(found)}.",
        f"Where {marker} is a real value, export missing values as empty instead.",
        where=np.any(list(found.values()), axis=0),
    )
    for name, where in found.items():
        source.columns[name] = cleared(source.columns[name], where)

"""The words and signs that stand for a missing value in text files and worksheets."""

import numpy as np
import pyarrow.compute as pc

from sdtm_in import standard
from sdtm_in.columns import as_text, cleared, is_among, is_missing, is_text, mask
from sdtm_in.source import SourceDataset

MARKERS = ("NA", "NaN", "nan", "NULL", "\\N")
# Variables that always have a value, so that NA is one: the test code for sodium, say.
_REQUIRED = ("TESTCD", "TEST", "PARMCD", "PARAMCD", "USUBJID", "QVAL")
_NEVER_WORDS = ("BLFL", "LOBXFL", "DRVFL", "DTHFL", "STAT", "ORRESU", "STRESU")


def clear_markers(source: SourceDataset) -> None:
    """Make SAS's dot missing everywhere, and a marker such as NA wherever it cannot be a term.

    A file that has such a marker, and no empty value at all, evidently writes every missing value
    so, as R does. Only then is the marker cleared in text as well.
    """
    marks = as_text([".", *MARKERS])
    text = {
        name: column
        for name, column in source.columns.items()
        if is_text(column) and (column.null_count or pc.is_in(column, marks).true_count)
    }
    if not text:
        return
    has_empty = any(is_missing(column).any() for column in source.columns.values())
    for name, column in text.items():
        source.columns[name] = cleared(column.fill_null("NA"), is_among(column, ["."]))
    for marker in MARKERS:
        found = {name: is_among(source.columns[name], [marker]) for name in text}
        found = {name: where for name, where in found.items() if where.any()}
        certain = {name: found[name] for name in found if _cannot_be_word(name, source.name)}
        doubtful = {
            name: where
            for name, where in found.items()
            if name not in certain and not name.endswith(_REQUIRED)
        }
        if certain and not has_empty:
            bare = {name: mask(text[name].is_null()) for name in found}
            if marker == "NA" and any(where.any() for where in bare.values()):
                doubtful = {name: bare[name] for name in doubtful if bare[name].any()}
            certain, doubtful = certain | doubtful, {}
        _clear(source, marker, certain)
        if doubtful and (certain or not has_empty):
            source.report(
                "input-marker-kept",
                "warning",
                f"{marker} was kept as a value in {', '.join(doubtful)}, but may mean missing.",
                'If it does, export missing values as empty: in R, with na = "".',
                where=np.any(list(doubtful.values()), axis=0),
            )


def _cannot_be_word(name: str, domain: str) -> bool:
    known = standard.variable(name, domain)
    return standard.is_date(name) or bool(known and (known.numeric or name.endswith(_NEVER_WORDS)))


def _clear(source: SourceDataset, marker: str, found: dict[str, np.ndarray]) -> None:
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

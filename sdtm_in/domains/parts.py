"""From files to domains: which domain a dataset is, joining its parts, ordering its records."""

import re
from copy import copy
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in import standard
from sdtm_in.columns import blank, distinct, is_among, is_missing, is_text, numbers_as_text
from sdtm_in.source import SourceDataset

_SUPP_KEY = ("USUBJID", "POOLID", "IDVAR", "IDVARVAL", "QNAM")


def is_sdtm(source: SourceDataset) -> bool:
    """Tell SDTM from a list of sites or an analysis dataset that lies beside it."""
    if not source.columns:
        return False
    if re.fullmatch(r"AD[A-Z0-9]{1,6}", source.name) and (
        "DOMAIN" not in source.columns or not {"TRTA", "TRTP", "SAFFL"}.isdisjoint(source.columns)
    ):
        return False
    return bool(standard.dataset_label(source.name) or {"STUDYID", "USUBJID"} & {*source.columns})


def identify(source: SourceDataset) -> list[SourceDataset]:
    """Name a dataset by what it holds, or else by its file; a SUPPQUAL is divided by parent."""
    if {"RDOMAIN", "QNAM"} <= source.columns.keys():
        parents = _codes(source, "RDOMAIN")
        if len(parents) > 1:
            return _divide(source, parents)
        stated = [f"SUPP{parent}" for parent in parents]
    else:
        stated = _codes(source, "DOMAIN")
    prefixes = [name[:2] for name in source.columns if re.fullmatch("[A-Z]{2}SEQ", name)]
    named = source.name
    if stated:
        source.name = stated[0]
    elif len(prefixes) == 1 and not standard.dataset_label(named):
        source.name = prefixes[0]
    if len(stated) > 1:
        source.report(
            "input-domain",
            "error",
            f"The file is mostly {source.name}, but these records say otherwise.",
            "Correct DOMAIN, or move the records to a file of their own.",
            "DOMAIN",
            ~is_among(pc.utf8_upper(source.columns["DOMAIN"]), [source.name, ""]),
        )
    elif standard.dataset_label(named) and not named.startswith((source.name, "SUPPQUAL")):
        message = f"The file is named as {named}, but its records are {source.name}."
        source.report("input-domain", "error", message, "Check that the right file was sent.")
    elif not (stated or len(source.name) == 2 or standard.dataset_label(source.name)):
        message = f"The file is no SDTM domain; it was read as a dataset called {source.name}."
        remedy = "Move it out of the folder unless it is to be submitted with the SDTM."
        source.report("input-not-a-domain", "warning", message, remedy)
    return [source]


def _codes(source: SourceDataset, name: str) -> list[str]:
    """Return a variable's values in upper case, the most frequent first."""
    if name not in source.columns or not is_text(source.columns[name]):
        return []
    counts = source.columns[name].value_counts().to_pylist()
    counts.sort(key=lambda entry: (-entry["counts"], entry["values"] or ""))
    codes = ((entry["values"] or "").strip().upper() for entry in counts)
    return [code for code in dict.fromkeys(codes) if code]


def _divide(source: SourceDataset, parents: list[str]) -> list[SourceDataset]:
    codes = pc.utf8_upper(pc.utf8_trim_whitespace(source.columns["RDOMAIN"]))
    parts = []
    for parent in parents:
        part = replace(source, name=f"SUPP{parent}", info=copy(source.info), label="", findings=[])
        part.keep(np.flatnonzero(is_among(codes, [parent])))
        parts.append(part)
    message = "These qualifiers name no parent domain."
    unnamed = ~is_among(codes, parents)
    source.report("input-missing-key", "error", message, "Fill in RDOMAIN.", "RDOMAIN", unnamed)
    parts[0].findings = source.findings
    return parts


def join(parts: list[SourceDataset]) -> SourceDataset:
    """Join the files of one domain. A variable that a file lacks is missing in its records."""
    name = parts[0].name
    labels = {part.label.strip() for part in parts}
    label = (labels.pop() if len(labels) == 1 else "") or standard.dataset_label(name)
    offsets = np.cumsum([0, *(len(part.places) for part in parts)])
    names = dict.fromkeys(variable for part in parts for variable in part.columns)
    positions = np.concatenate([part.positions for part in parts])
    origins = np.concatenate([part.origins + at for part, at in zip(parts, offsets, strict=False)])
    info = {}
    for variable in names:
        stated = [part.info[variable] for part in parts if variable in part.columns]
        info[variable] = next((entry for entry in stated if entry.label), stated[0])
    return SourceDataset(
        name,
        tuple(dict.fromkeys(path for part in parts for path in part.paths)),
        tuple(place for part in parts for place in part.places),
        {variable: _join_column(parts, variable) for variable in names},
        info,
        label or f"Sponsor-Defined Domain {name}",
        units=tuple(unit for part in parts for unit in part.units),
        positions=positions,
        origins=origins,
        findings=[finding for part in parts for finding in part.findings],
    )


def _join_column(parts: list[SourceDataset], name: str) -> pa.Array:
    # Each part gives its column up, so that a large domain is never held twice.
    found = [part.columns.pop(name, None) for part in parts]
    if len(found) == 1:
        return found[0]
    present = [column for column in found if column is not None]
    text = all(map(is_text, present)) or any(
        is_text(column) and not is_missing(column).all() for column in present
    )
    pieces = []
    for part, column in zip(parts, found, strict=True):
        if column is None or (is_text(column) and not text):
            column = blank(text, len(part.positions))
        pieces.append(numbers_as_text(column) if text and not is_text(column) else column)
    return pa.concat_arrays(pieces)


def key_of(source: SourceDataset) -> list[str]:
    """Return the variables that SDTM requires to identify a record; none if it has no such rule."""
    sequence = f"{source.name[:2]}SEQ"
    if source.name == "DM":
        key: tuple[str, ...] = ("USUBJID",)
    elif source.name.startswith("SUPP"):
        key = _SUPP_KEY
    elif sequence in source.columns:
        key = ("USUBJID", "POOLID", "APID", "TSPARMCD", sequence)
        if "USUBJID" not in source.columns:
            key = ("SPDEVID", "NHOID", *key)
    else:
        key = ()
    return [name for name in key if name in source.columns]


def sort_records(source: SourceDataset) -> np.ndarray:
    """Order the records by their key or their content, and number the groups that share it."""
    leading = [name for name in ("USUBJID", "VISITNUM") if name in source.columns]
    order = key_of(source) or list(dict.fromkeys([*leading, *source.columns]))
    ranks = {name: _ranks(source.columns[name]) for name in order}
    rows = np.lexsort(list(ranks.values())[::-1])
    repeats = np.all([np.diff(rank[rows], prepend=-1) == 0 for rank in ranks.values()], axis=0)
    if repeats.any():  # records that share a key are ordered by the rest
        ranks |= {name: _ranks(column) for name, column in source.columns.items()}
        rows = np.lexsort(list(ranks.values())[::-1])
    source.keep(rows)
    return np.cumsum(~repeats)


def _ranks(column: pa.Array) -> np.ndarray:
    """Replace values by small whole numbers in the same order, which sort several times faster."""
    values, places = distinct(column)
    ranks = pc.rank(values, tiebreaker="dense").to_numpy()
    return np.asarray(ranks.astype(np.int16 if len(ranks) < 2**15 else np.int64)[places])

"""Split domains whose files do not simply share a DOMAIN."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import group_numbers, is_missing, is_text
from sdtm_in.domains.checks import check_keys
from sdtm_in.domains.parts import join, sort_records
from sdtm_in.formats import stem
from sdtm_in.messages import Finding
from sdtm_in.source import SourceDataset
from sdtm_in.values.numbers import Notation, parse_numbers


def set_copies_aside(parts: list[SourceDataset]) -> list[SourceDataset]:
    """Take from a domain's parts those that only repeat records of the whole, and return them."""
    domain = parts[0].name
    whole = next((part for part in parts if stem(part.paths[0]) == domain), None)
    pieces = [part for part in parts if _is_named_as_piece(stem(part.paths[0]), domain)]
    if whole is None:
        return []
    copies = [piece for piece in pieces if len(piece) and repeats(piece, whole)]
    for copy in copies:
        _note_copy(copy, whole)
    parts[:] = [part for part in parts if all(part is not copy for copy in copies)]
    return copies


def _note_copy(copy: SourceDataset, whole: SourceDataset) -> None:
    message = f"{copy.places[0]} only repeats records of this file, which are used once."
    whole.report("input-split-copy", "note", message)


def _is_named_as_piece(name: str, domain: str) -> bool:
    return name != domain and name.startswith(domain) and name.isalnum()


def repeats(piece: SourceDataset, whole: SourceDataset) -> bool:
    """Tell whether the whole has every record of the piece, whatever the piece's domain code."""
    pairs = []
    for name, column in piece.columns.items():
        own = whole.columns.get(name)
        if name in ("DOMAIN", "RDOMAIN"):
            continue
        if own is not None and own.type == column.type:
            pairs.append((own, column))
        elif is_missing(column).all():  # an empty column can have any type
            continue
        elif own is None:
            return False
        else:  # text such as a kit number is read as numeric in a piece that has only digits
            pairs.append((_as_numbers(own), _as_numbers(column)))
    if not pairs:
        return not len(piece)
    records = group_numbers(map(pa.concat_arrays, pairs))
    return bool(np.isin(records[len(whole) :], records[: len(whole)]).all())


def _as_numbers(column: pa.Array) -> pa.Array:
    """Text that is no number becomes infinity, and so differs from a missing value too."""
    if not is_text(column):
        return column
    numbers, is_other = parse_numbers(pc.replace_substring(column, ",", "."), Notation())
    return pa.array(np.where(is_other, np.inf, numbers))


def pieces_by_whole(sources: dict[str, SourceDataset]) -> dict[str, list[str]]:
    """Find the datasets with a DOMAIN of their own, such as LBHE, but LB's variables."""
    pieces = defaultdict(list)
    for name, source in sources.items():
        domain = name[:2]
        has_prefix = {f"{domain}SEQ", f"{domain}TESTCD"} & source.columns.keys()
        if len(name) in (3, 4) and has_prefix:
            pieces[domain].append(name)
            if f"SUPP{name}" in sources:
                pieces[f"SUPP{domain}"].append(f"SUPP{name}")
    return pieces


def leave_copies_out(pieces: dict[str, list[str]], sources: dict[str, SourceDataset]) -> None:
    """Take from `pieces` those that only repeat records of a domain of full name."""
    for name in [name for name in pieces if name in sources]:
        for piece in list(pieces[name]):
            if len(sources[piece]) and repeats(sources[piece], sources[name]):
                _note_copy(sources[piece], sources[name])
                pieces[name].remove(piece)
        if not pieces[name]:
            del pieces[name]


def keep_clashing_apart(
    pieces: dict[str, list[str]], sources: dict[str, SourceDataset]
) -> dict[Finding, tuple[str, ...]]:
    """Take from `pieces` those that number their records anew beside a domain of full name.

    Return the errors that say so, each with the pieces that a study must then read on their own.
    """
    clashes = {}
    for name in [name for name in pieces if name in sources and not name.startswith("SUPP")]:
        errors = _joined(name, pieces[name], sources).errors
        if clash := next((f for f in errors if f.code == "input-same-records"), None):
            clashes[clash] = tuple(pieces.pop(name))
            pieces.pop(f"SUPP{name}", None)
    return clashes


def _joined(name: str, pieces: list[str], sources: dict[str, SourceDataset]) -> SourceDataset:
    parts = [sources[each] for each in (name, *pieces) if each in sources]
    whole = join([replace(p, name=name, columns=dict(p.columns), findings=[]) for p in parts])
    if "DOMAIN" in whole.columns:
        whole.columns["DOMAIN"] = pa.repeat(pa.scalar(name, pa.large_string()), len(whole))
    check_keys(whole, sort_records(whole))
    return whole


def join_pieces(name: str, pieces: list[str], sources: dict[str, SourceDataset]) -> SourceDataset:
    """Return the whole domain. The pieces stay as they are, and can be named on their own."""
    whole = _joined(name, pieces, sources)
    for piece in pieces if not name.startswith("SUPP") else ():
        message = f"The dataset has the variables of {name}, so it was read as a part of {name}."
        remedy = f"Give every part of a split domain the DOMAIN {name}."
        sources[piece].report("input-split-domain", "warning", message, remedy)
    return whole

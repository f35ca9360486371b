"""Reading a folder of SDTM, or any one file."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sdtm_in.domains import checks, splits, supp
from sdtm_in.domains.folder import Contents, as_sent, entries, read_folder
from sdtm_in.domains.parts import join, sort_records
from sdtm_in.formats import is_data_file, read_file
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError
from sdtm_in.source import SourceDataset, refusal
from sdtm_in.table import ReadOptions, Sdtm, SentDataset, Table
from sdtm_in.values.conform import assign_types

_DEFAULTS = ReadOptions()
_ALWAYS_NEEDED = {"DM", "TS", ""}  # the last could be any domain

Sources = dict[str, SourceDataset]


def list_data_files(folder: str | Path) -> list[Path]:
    """Return the files directly in `folder` that hold data in a format we read, by name."""
    return [path for path in entries(Path(folder)) if is_data_file(path)]


def read_table(path: str | Path, options: ReadOptions = _DEFAULTS) -> Table:
    """Read one dataset, SDTM or not, in the file's own order and with its own attributes."""
    path = Path(path)
    sources = read_file(path, options)
    if len(sources) != 1:
        names = ", ".join(source.name for source in sources) or "none"
        message = f"The file should hold one dataset, but holds {names}."
        raise refusal("input-format", path.name, message, "Save each dataset as its own file.")
    (source,) = sources
    assign_types(source, options)
    if source.errors:
        raise InputError(*source.errors)
    return replace(source.table(), findings=tuple(source.findings))


def read_sdtm(folder: str | Path, options: ReadOptions = _DEFAULTS, defer: bool = False) -> Sdtm:
    """Read, type, join, order and check every dataset in `folder`.

    Raises InputError if a file cannot be read or there is no DM; any other problem is a finding.
    With `defer`, a file that cannot be read only makes its domain unusable, if its name says which.
    """
    folder = Path(folder)
    contents = read_folder(folder, options)
    sources, tables, sent = _join_and_check_keys(contents)
    no_dm = _check_against_dm(sources, contents, folder)
    pieces = splits.pieces_by_whole(sources)
    splits.leave_copies_out(pieces, sources)
    clashes = splits.keep_clashing_apart(pieces, sources)
    wholes = {name: splits.join_pieces(name, each, sources) for name, each in pieces.items()}
    merged = _merge_qualifiers(sources | wholes)
    findings = [f for source in (*sources.values(), *wholes.values()) for f in source.findings]
    findings += clashes
    refused = list(dict.fromkeys(f for each in contents.refused.values() for f in each))
    if no_dm or (refused and not defer) or _ALWAYS_NEEDED & contents.refused.keys():
        raise InputError(*refused, *no_dm, *(f for f in findings if f.severity == "error"))

    tables |= {name: _table(whole) for name, whole in wholes.items()}
    # A domain without qualifiers or faults shares its columns with its table.
    domains = {
        name: _copy(tables[name])
        if source is sources.get(name) and not source.errors
        else _table(source)
        for name, source in sorted(merged.items())
    }
    for name in contents.refused:  # so that asking for it gives the reason, not its absence
        domains.setdefault(name, Table(name, pd.DataFrame({"USUBJID": pd.Series(dtype="str")})))
    return Sdtm(
        folder,
        tuple(sorted({each.path for each in sent}, key=lambda path: (path.name.lower(), path))),
        domains,
        tables,
        contents.define,
        (*refused, *findings, *contents.left_out),
        tuple(sent),
        _faults(findings, set(tables), contents, pieces),
        unusable=frozenset(contents.refused),
        clashes=clashes,
    )


def _join_and_check_keys(contents: Contents) -> tuple[Sources, dict[str, Table], list[SentDataset]]:
    """Return each domain fit for deriving, and as it was sent: whole, and file by file."""
    sources, tables = {}, {}
    sent: list[SentDataset] = []
    for name in sorted(contents.datasets):
        parts = contents.datasets.pop(name)
        copies = splits.set_copies_aside(parts)
        contents.pieces |= {each.paths[0]: name for each in copies if each.submittable}
        variables = [tuple(part.columns) for part in parts]
        unaltered = join(list(map(as_sent, parts))) if any(p.rejected for p in parts) else None
        sources[name] = source = join(parts)
        keys = sort_records(source)
        if unaltered is None:
            unaltered = copy(source)  # the checks set records aside
        else:
            sort_records(unaltered)
        checks.check_keys(source, keys)
        tables[name] = _table(unaltered)
        sent += _sent(parts, variables, unaltered.origins, tables[name])
    sent += [SentDataset(whole, path, True) for path, whole in contents.pieces.items()]
    return sources, tables, sent


def _sent(
    parts: list[SourceDataset], variables: list[tuple[str, ...]], origins: np.ndarray, whole: Table
) -> Iterator[SentDataset]:
    for number, (part, own) in enumerate(zip(parts, variables, strict=True)):
        rows = np.flatnonzero(origins == number)
        yield SentDataset(part.name, part.paths[0], part.submittable, whole, rows, own, part.label)


def _check_against_dm(sources: Sources, contents: Contents, folder: Path) -> list[Finding]:
    """Check the study and subjects of every record; return why not, if DM does not allow it."""
    dm = sources.get("DM")
    if dm is None and {"", "DM"} & contents.refused.keys():
        return []
    if dm is None or not len(dm) or "USUBJID" not in dm.columns:
        return [_no_dm(folder, dm, contents.entries)]
    checks.check_study(sources.values(), dm)
    for source in sources.values():
        checks.check_subjects(source, dm)
    return []


def _merge_qualifiers(sources: Sources) -> Sources:
    merged = {name: source for name, source in sources.items() if not name.startswith("SUPP")}
    for name, source in sources.items():
        parent = name.removeprefix("SUPP")
        if parent != name and parent in merged:
            merged[parent] = supp.merge(merged[parent], source)
        elif parent != name and len(source):
            message = f"There is no {parent} for these qualifiers to belong to."
            source.report("input-supp-orphan", "warning", message, f"Add {parent} to the folder.")
    return merged


def _faults(
    findings: list[Finding], datasets: set[str], contents: Contents, pieces: dict[str, list[str]]
) -> dict[str, tuple[Finding, ...]]:
    """Return the errors that matter only to the reader of one domain, by that domain."""
    faults = defaultdict(list, {name: list(each) for name, each in contents.refused.items()})
    for finding in findings:
        domain = finding.dataset.removeprefix("SUPP")
        # Records in the wrong file are also missing from another domain.
        confined = finding.dataset in datasets and finding.code != "input-domain"
        # TS gives the documents their title, so another study's will not do.
        always_stops = domain == "DM" or (domain, finding.code) == ("TS", "input-study")
        if finding.severity == "error" and confined and not always_stops:
            faults[domain].append(finding)
            if domain in pieces.get(domain[:2], ()):
                faults[domain[:2]].append(finding)
    return {name: tuple(each) for name, each in faults.items()}


def _table(source: SourceDataset) -> Table:
    table = source.table()
    # A file's own lengths no longer hold once values are trimmed, retyped and joined.
    table.columns = {name: replace(info, length=None) for name, info in table.columns.items()}
    return table


def _copy(table: Table) -> Table:
    return replace(table, frame=table.frame.copy(deep=False), columns=dict(table.columns))


def _no_dm(folder: Path, dm: SourceDataset | None, entries: list[Path]) -> Finding:
    if dm is not None:
        problem = "no records" if "USUBJID" in dm.columns else "no variable USUBJID"
        remedy = "Send DM with a row of variable names and a record for each subject."
        return Finding("input-no-dm", "error", f"DM has {problem}.", remedy, ", ".join(dm.places))
    likeliest_first = sorted(entries, key=lambda path: not path.name.lower().startswith("dm"))
    return Finding(
        "input-no-dm",
        "error",
        "The folder has no DM dataset." + (" It holds:" if entries else " It is empty."),
        "Give the folder that directly holds the SDTM files, such as dm.xpt or dm.csv.",
        str(folder),
        records=tuple(path.name for path in likeliest_first[:EXAMPLES_SHOWN]),
        count=len(entries),
    )

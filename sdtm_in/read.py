"""Reading a folder of SDTM, or any one file."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from sdtm_in import standard
from sdtm_in.domains import checks, supp
from sdtm_in.domains.parts import identify, is_sdtm, join, sort_records
from sdtm_in.formats import is_data_file, name_after_file, read_file, stem
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError
from sdtm_in.source import SourceDataset, refusal
from sdtm_in.table import ReadOptions, Sdtm, Table
from sdtm_in.values.conform import assign_types, conform

_DEFAULTS = ReadOptions()
_OTHER_DATA = (".7z", ".cpt", ".dta", ".gz", ".ods", ".rda", ".rds", ".sav", ".xlsb", ".zip")


def list_data_files(folder: str | Path) -> list[Path]:
    """Return the files directly in `folder` that hold data in a format we read, by name."""
    return [path for path in _entries(Path(folder)) if is_data_file(path)]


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
    if errors := [finding for finding in source.findings if finding.severity == "error"]:
        raise InputError(*errors)
    return replace(source.table(), findings=tuple(source.findings))


def read_sdtm(folder: str | Path, options: ReadOptions = _DEFAULTS) -> Sdtm:
    """Read, type, join, order and check every dataset in `folder`.

    Raises InputError if a file cannot be read or there is no DM; any other problem is a finding.
    """
    folder = Path(folder)
    entries = _entries(folder)
    files = list_data_files(folder)
    define = next((path for path in entries if path.name.lower() == "define.xml"), None)
    unused = [path for path in entries if path not in files and path != define]
    parts, foreign, failures = _read_files(files, options)
    sources = {name: join(parts.pop(name)) for name in sorted(parts)}
    for source in sources.values():
        checks.check_keys(source, sort_records(source))

    dm = sources.get("DM")
    usable = dm is not None and len(dm) > 0 and "USUBJID" in dm.columns
    if dm is not None and usable:
        checks.check_study(sources.values(), dm)
        for source in sources.values():
            checks.check_subjects(source, dm)
    elif dm is not None or not failures:
        failures.append(_no_dm(folder, dm, entries))
    merged = _merge_qualifiers(sources)
    findings = [finding for source in sources.values() for finding in source.findings]
    if failures:
        raise InputError(*failures, *(f for f in findings if f.severity == "error"))

    tables = {name: _table(source) for name, source in sources.items()}
    return Sdtm(
        folder,
        tuple(path for path in files if any(path in table.files for table in tables.values())),
        {
            name: _copy(tables[name]) if source is sources[name] else _table(source)
            for name, source in merged.items()
        },
        tables,
        define,
        (*findings, *foreign, *map(_not_read, unused)),
    )


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir(), key=lambda path: (path.name.lower(), path.name))
    except OSError as error:
        message = f"The folder cannot be read: {error.strerror}."
        remedy = "Give the folder that holds the data files."
        raise refusal("input-folder", str(folder), message, remedy) from None


def _read_files(
    files: list[Path], options: ReadOptions
) -> tuple[dict[str, list[SourceDataset]], list[Finding], list[Finding]]:
    """Return the SDTM datasets by domain, a finding for each other one, and why any file failed."""
    parts = defaultdict(list)
    foreign: list[Finding] = []
    failures: list[Finding] = []
    for path in files:
        try:
            found = read_file(path, options)
        except InputError as error:
            failures += error.findings
            continue
        if len(found) == 1:
            name_after_file(found[0])
        for source in found:
            if not is_sdtm(source):
                foreign.append(_not_sdtm(source))
                continue
            for part in identify(source):
                conform(part, options)
                parts[part.name].append(part)
    return parts, foreign, failures


def _merge_qualifiers(sources: dict[str, SourceDataset]) -> dict[str, SourceDataset]:
    merged = {name: source for name, source in sources.items() if not name.startswith("SUPP")}
    for name, source in sources.items():
        parent = name.removeprefix("SUPP")
        if parent != name and parent in merged:
            merged[parent] = supp.merge(merged[parent], source)
        elif parent != name and len(source):
            message = f"There is no {parent} for these qualifiers to belong to."
            source.report("input-supp-orphan", "warning", message, f"Add {parent} to the folder.")
    return merged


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
    return Finding(
        "input-no-dm",
        "error",
        "The folder has no DM dataset." + (" It holds:" if entries else " It is empty."),
        "Give the folder that directly holds the SDTM files, such as dm.xpt or dm.csv.",
        str(folder),
        records=tuple(path.name for path in entries[:EXAMPLES_SHOWN]),
        count=len(entries),
    )


def _not_sdtm(source: SourceDataset) -> Finding:
    message = "This was left out: it is analysis data, or has neither STUDYID nor USUBJID."
    remedy = "If it is SDTM, correct its variable names; if not, move it elsewhere."
    return Finding("input-not-sdtm", "warning", message, remedy, source.places[0])


def _not_read(path: Path) -> Finding:
    message = "This was left out: it is not a data file in a format that can be read."
    if standard.dataset_label(stem(path)) or path.suffix.lower() in _OTHER_DATA:
        remedy = "If it holds records that are needed, unpack or convert it."
        return Finding("input-not-read", "warning", message, remedy, path.name)
    return Finding("input-not-read", "note", message, file=path.name)

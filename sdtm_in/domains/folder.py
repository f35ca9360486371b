"""The files of an SDTM folder: which hold datasets, which cannot be read, which are left out."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from sdtm_in import standard
from sdtm_in.columns import as_text, is_text
from sdtm_in.domains.parts import identify, is_sdtm
from sdtm_in.domains.splits import repeats
from sdtm_in.formats import is_data_file, is_version_5, name_after_file, read_file, stem
from sdtm_in.messages import Finding, InputError, Severity
from sdtm_in.source import SourceDataset, refusal
from sdtm_in.table import ReadOptions
from sdtm_in.values.conform import conform

SPLIT = "split"  # the subfolder in which FDA asks for the pieces of a large dataset
_OFTEN_SPLIT = ("FA", "LB", "QS")
_OTHER_DATA = (
    ".7z",
    ".cpt",
    ".dta",
    ".gz",
    ".ods",
    ".rda",
    ".rdata",
    ".rds",
    ".sav",
    ".xlsb",
    ".zip",
)


@dataclass
class Contents:
    """What was found in a folder, before the datasets are joined and checked."""

    entries: list[Path]
    define: Path | None
    datasets: dict[str, list[SourceDataset]] = field(default_factory=lambda: defaultdict(list))
    # Why files cannot be read, by the domain that their names promise; "" if they promise none.
    refused: dict[str, list[Finding]] = field(default_factory=lambda: defaultdict(list))
    left_out: list[Finding] = field(default_factory=list)
    pieces: dict[Path, str] = field(default_factory=dict)  # files that repeat this whole dataset


def entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir(), key=lambda path: (path.name.lower(), path.name))
    except OSError as error:
        message = f"The folder cannot be read: {error.strerror}."
        remedy = "Give the folder that holds the data files."
        raise refusal("input-folder", str(folder), message, remedy) from None


def read_folder(folder: Path, options: ReadOptions) -> Contents:
    """Read and type every dataset in the folder, and in its `split` subfolder."""
    found = entries(folder)
    define = next((path for path in found if path.name.lower() == "define.xml"), None)
    contents = Contents(found, define)
    splits = [path for path in found if path.name.lower() == SPLIT and path.is_dir()]
    files = [path for path in found if is_data_file(path)]
    unused = [path for path in found if path not in (*files, *splits, define)]
    wholes = [stem(path) for path in files if standard.dataset_label(stem(path))]
    pieces = {}
    for path in (path for split in splits for path in entries(split)):
        if not is_data_file(path):
            unused.append(path)
        elif whole := _whole_of(stem(path), wholes):
            pieces[path] = whole
        else:
            files.append(path)
    for path in files:
        for source in _read(path, options):
            _add(contents, source, options)
    for path, whole in pieces.items():
        _add_piece(contents, path, whole, options)
    contents.left_out += [_not_read(path, folder) for path in unused]
    return contents


def _whole_of(piece: str, wholes: list[str]) -> str:
    """Return the longest name with which a piece's begins. SUPPLB1 is no piece of SU."""
    alike = (name for name in wholes if name.startswith("SUPP") == piece.startswith("SUPP"))
    return max(filter(piece.startswith, alike), key=len, default="")


def _read(path: Path, options: ReadOptions) -> list[SourceDataset]:
    try:
        found = read_file(path, options)
    except InputError as error:
        found = [SourceDataset.refused(path, path.name, error)]
    if len(found) == 1:
        name_after_file(found[0])
    return found


def _add(contents: Contents, source: SourceDataset, options: ReadOptions) -> None:
    is_refused = source.errors and not source.columns
    if is_refused and (source.resembles_sdtm or _promised_domain(stem(source.paths[0]))):
        domain, own = _promised_domain(source.name), source.name.removeprefix("SUPP")
        contents.refused[domain] += source.errors
        if domain and own != domain and own.isalpha():  # a rule can name LBHE on its own
            contents.refused[own] += source.errors
    elif not is_sdtm(source):
        contents.left_out.append(_not_sdtm(source))
    else:
        for part in identify(source):
            before = dict(part.columns)
            conform(part, options)
            faulty = {error.variable for error in part.errors} & before.keys()
            part.rejected = {
                name: as_text(before[name]) if is_text(before[name]) else before[name]
                for name in faulty
            }
            contents.datasets[part.name].append(part)


def _add_piece(contents: Contents, path: Path, whole: str, options: ReadOptions) -> None:
    """Hold a file in `split` against its whole. Only a version 5 file is submitted as well."""

    def report(severity: Severity, message: str, remedy: str) -> None:
        place = f"{path.parent.name}/{path.name}"
        contents.left_out.append(Finding("input-not-read", severity, message, remedy, place))

    sources = _read(path, options)
    errors = [error for source in sources for error in source.errors]
    submitted = sources[0].submittable
    if not submitted and (errors or is_version_5(path)):
        problem = errors[0].message if errors else "It is no sound version 5 file."
        message = f"This piece of {whole} was left out. {problem}"
        report("warning", message, "Export it again, or remove it.")
        return
    if not submitted and not any(map(is_sdtm, sources)):
        contents.left_out.append(_not_sdtm(sources[0]))
        return
    if submitted:
        contents.pieces[path] = whole
    parts = (part for each in sources if submitted or is_sdtm(each) for part in identify(each))
    if not all(_is_held(contents, part, whole, options) for part in parts):
        fate = "It is submitted, but not read." if submitted else "It was left out."
        remedy = f"Make {whole} hold every record of its pieces, or send only the pieces."
        report("warning", f"This piece has records that {whole} lacks. {fate}", remedy)
    elif not submitted:
        report("note", f"This piece was left out: {whole} has all its records.", "")


def _is_held(contents: Contents, part: SourceDataset, whole: str, options: ReadOptions) -> bool:
    conform(part, options)
    read = (each for name in {part.name, whole} for each in contents.datasets.get(name, ()))
    return any(repeats(part, each) for each in read)


def as_sent(part: SourceDataset) -> SourceDataset:
    """Return a copy that still has the values which could not be read."""
    return replace(part, columns=part.columns | part.rejected, findings=[])


def _promised_domain(name: str) -> str:
    """Return the domain that a dataset of this name surely belongs to, qualifiers included."""
    parent = re.sub(r"[-_ ]?\d+$", "", name.removeprefix("SUPP"))  # AE2 is a part of AE
    if standard.dataset_label(parent):
        return parent
    return parent[:2] if len(parent) <= 4 and parent.startswith(_OFTEN_SPLIT) else ""


def _not_sdtm(source: SourceDataset) -> Finding:
    message = "This was left out: it is analysis data, or has neither STUDYID nor USUBJID."
    if source.errors and not source.columns:
        message = f"This was left out: it has no row of SDTM's names. {source.errors[0].message}"
    remedy = "If it is SDTM, correct its variable names; if not, move it elsewhere."
    return Finding("input-not-sdtm", "warning", message, remedy, source.places[0])


def _not_read(path: Path, folder: Path) -> Finding:
    name = path.relative_to(folder).as_posix()
    message = "This was left out: it is not a data file in a format that can be read."
    if standard.dataset_label(stem(path)) or path.suffix.lower() in _OTHER_DATA:
        remedy = "If it holds records that are needed, unpack or convert it."
        return Finding("input-not-read", "warning", message, remedy, name)
    return Finding("input-not-read", "note", message, file=name)

"""Reading a release of CDISC's terminology from the text file that NCI publishes."""

import codecs
import csv
import functools
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from adam.metadata import Codelist, Term
from sdtm_in.messages import Finding, InputError

PublishingSet = Literal["SDTM", "ADaM"]

_COLUMNS = (
    "Code",
    "Codelist Code",
    "Codelist Extensible (Yes/No)",
    "Codelist Name",
    "CDISC Submission Value",
    "NCI Preferred Term",
)
_DTYPE = "C81224"  # in every release of ADaM's set
_OWNER = re.compile(r"CDISC (\S+)")  # as in "CDISC SDTM Race Terminology"
_OTHER_SETS = ("SEND", "CDASH", "Define-XML", "Protocol")
_DOWNLOAD = "Name the SDTM or ADaM Terminology.txt from evs.nci.nih.gov/ftp1/CDISC, unchanged."


@dataclass(frozen=True, eq=False)
class Release:
    """One publishing set's codelists, by their NCI code."""

    file: Path
    publishing_set: PublishingSet
    codelists: dict[str, Codelist]


def date_in_name(path: Path) -> str:
    """Return the date that NCI's archive puts in a file's name; the file itself has none."""
    found = re.search(r"(20\d\d)[-_ ]?(0[1-9]|1[0-2])[-_ ]?([0-3]\d)", path.name)
    return "-".join(found.groups()) if found else ""


def unusable(place: object, message: str, remedy: str = _DOWNLOAD) -> InputError:
    return InputError(Finding("terminology-file", "error", message, remedy, str(place)))


def read_release(path: Path) -> Release:
    try:
        status = path.stat()
        return _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise unusable(path, f"The file cannot be read: {error.strerror}.") from None


@functools.lru_cache(maxsize=2)  # a build asks for its two files again and again
def _read(path: Path, *_identity: int) -> Release:
    heads, terms = {}, defaultdict(list)
    for line, (code, parent, extensible, name, value, preferred) in _rows(path):
        if parent:
            terms[parent].append(Term(value, preferred, code))
        elif extensible in ("Yes", "No", "NA", ""):
            heads[code] = name, extensible == "Yes", preferred
        else:
            raise unusable(f"{path}:{line}", f"Extensible is {extensible!r}, not Yes or No.")
    if not heads or terms.keys() - heads.keys():
        raise unusable(path, "The file has no codelists, or has terms without their codelist.")
    _refuse_other_sets(path, [preferred for _, _, preferred in heads.values()])
    is_adam = all(preferred.startswith("CDISC ADaM") for _, _, preferred in heads.values())
    publishing_set: PublishingSet = "ADaM" if is_adam or _DTYPE in heads else "SDTM"
    codelists = {
        code: Codelist(name, tuple(terms[code]), code, publishing_set, extensible)
        for code, (name, extensible, _) in heads.items()
    }
    return Release(path, publishing_set, codelists)


def _refuse_other_sets(path: Path, preferred_terms: list[str]) -> None:
    """NCI's other sets have the same layout, and would be cited as SDTM's."""
    owners = Counter(found[1] for term in preferred_terms if (found := _OWNER.match(term)))
    for other in _OTHER_SETS:
        # The sets borrow each other's lists, but SDTM's has few of any other.
        if owners[other] * 2 > owners["SDTM"] + owners["ADaM"]:
            raise unusable(path, f"This is {other} terminology, not SDTM's or ADaM's.")


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return each line's number and the columns that are needed."""
    lines = _text(path.read_bytes()).replace("\r\n", "\n").split("\n")
    header = [name.strip('" ') for name in lines[0].split("\t")]
    if absent := [name for name in _COLUMNS if name not in header]:
        raise unusable(path, f"This is not NCI's text layout: there is no column {absent[0]!r}.")
    places = [header.index(name) for name in _COLUMNS]
    rows = []
    for number, line in enumerate(lines[1:], 2):
        if not line.strip():
            continue
        cells = line.split("\t")
        if len(cells) < len(header):
            message = f"The line has {len(cells)} of {len(header)} columns; is the file complete?"
            raise unusable(f"{path}:{number}", message)
        rows.append((number, [_unquoted(cells[place].strip()) for place in places]))
    return rows


def _unquoted(cell: str) -> str:
    """NCI quotes nothing, but Excel does on saving."""
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return next(csv.reader([cell], delimiter="\t"))[0] if is_quoted else cell


def _text(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("windows-1252", "replace")

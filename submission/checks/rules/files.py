"""Names, places and types of the files in a study's folder."""

import re
from collections.abc import Callable
from pathlib import Path

from submission import layout
from submission.checks.catalog import finding
from submission.checks.data import Findings
from submission.checks.folders import StudyFolder, walk

MOST_NAME = 64
MOST_PATH_FDA = 150
MOST_PATH_ICH = 230

_SEQUENCE = "0000/"
_FOLDERS = re.compile(
    r"analysis/(adam|legacy)/(datasets(/split)?|programs)"
    r"|tabulations/(sdtm|legacy|send)(/split)?|misc|profiles"
)
_PROGRAMS = (".txt", ".sas", ".r")
_TYPES = (".xpt", ".xml", ".xsl", ".css", ".pdf", ".csv", *_PROGRAMS)


def check(study: StudyFolder, relative: Callable[[Path], str]) -> Findings:
    if study.package:
        yield from _name(study.root, relative(study.root))
    strays: dict[Path, list[str]] = {}
    for path in walk(study.root):
        file, inner = relative(path), path.relative_to(study.root)
        yield from _name(path, file)
        if path.is_dir():
            if not any(path.glob("*")):
                yield finding("folder-empty", "The folder is empty.", file=file)
            continue
        length = len(f"{_SEQUENCE}{layout.STUDIES / study.root.name / inner.as_posix()}")
        if length > MOST_PATH_FDA:
            message = f"The path has {length} characters."
            yield finding("path-length", message, file=file, mild=length <= MOST_PATH_ICH)
        if not _FOLDERS.fullmatch(inner.parent.as_posix()) and not path.match("stf-*.xml"):
            strays.setdefault(path.parent, []).append(path.name)
        try:
            yield from _content(path, file)
        except OSError as error:
            message = f"The file cannot be read: {error.strerror}."
            yield finding("file-unreadable", message, file=file)
    for folder, names in strays.items():
        message = "FDA's layout has no files here."
        yield finding("folder-unknown", message, file=relative(folder), records=names)
    yield from _documents(study, relative)


def _name(path: Path, file: str) -> Findings:
    legal = r"[a-z0-9_-]+" + ("" if path.is_dir() else r"\.[a-z0-9]+")
    if not re.fullmatch(legal, path.name):
        message = "The name is not lower-case letters, digits and hyphens, with one extension."
        yield finding("file-name", message, file=file)
    elif len(path.name) > MOST_NAME:
        yield finding("file-name", f"The name has {len(path.name)} characters.", file=file)
    elif "_" in path.name:
        yield finding("file-name", "The name has an underscore.", file=file, mild=True)


def _content(path: Path, file: str) -> Findings:
    suffix = path.suffix.lower()
    if path.stat().st_size == 0:
        yield finding("file-empty", "The file is empty.", file=file)
    elif suffix not in _TYPES:
        yield finding("file-type", "This type of file is not usual for study data.", file=file)
    elif suffix == ".pdf":
        yield from _pdf(path.read_bytes(), file)
    elif suffix in _PROGRAMS:
        lines = enumerate(path.read_bytes().splitlines(), 1)
        if odd := [f"line {number}" for number, line in lines if not line.isascii()]:
            yield finding("non-ascii-text", "The program is not ASCII.", file=file, records=odd)


def _pdf(content: bytes, file: str) -> Findings:
    version = re.match(rb"%PDF-(\d\.\d)", content)
    if version is None or b"%%EOF" not in content[-1024:]:
        yield finding("pdf-format", "The file is not a PDF, or is cut short.", file=file)
    elif re.search(rb"/Encrypt\s*(\d+ \d+ R|<<)", content):
        yield finding("pdf-format", "The document is encrypted.", file=file)
    elif not b"1.4" <= version[1] <= b"1.7":
        yield finding("pdf-format", f"The version is {version[1].decode()}.", file=file, mild=True)


def _documents(study: StudyFolder, relative: Callable[[Path], str]) -> Findings:
    wanted = (
        (layout.ADAM, layout.ADAM, ("*adrg*.pdf", "*guide*.pdf"), "a reviewer's guide (adrg.pdf)"),
        (layout.ADAM, layout.PROGRAMS, ("*",), "programs"),
        (layout.LEGACY, layout.LEGACY, ("define.*",), "a define.pdf or define.xml"),
    )
    for datasets, place, patterns, what in wanted:
        folder = study.root / place
        present = any(any(folder.glob(pattern)) for pattern in patterns)
        if not present and any((study.root / datasets).glob("*.xpt")):
            yield finding("document-missing", f"The datasets lack {what}.", file=relative(folder))

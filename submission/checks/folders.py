"""Finding the studies and datasets in a package or in a bare folder."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sdtm_in.formats import is_data_file
from submission import layout

Kind = Literal["adam", "sdtm", "other"]

_STUDY_SIGNS = ("analysis/adam", "analysis/legacy", "tabulations/sdtm", "tabulations/legacy")
_SDTM_NAME = re.compile(r"[a-z]{2}|(ap|fa|lb|qs)\w\w?|supp\w+|rel(rec|sub|spec)|pooldef")
_OTHER_FORMATS = (".sas7bdat", ".json", ".ndjson", ".dsjc")


@dataclass(frozen=True)
class Shelf:
    """The datasets of one standard in one folder."""

    folder: Path
    kind: Kind
    files: dict[str, Path]  # by dataset name
    define: Path | None


@dataclass(frozen=True)
class StudyFolder:
    """One study of a package, or a bare folder."""

    root: Path
    packaged: bool
    shelves: tuple[Shelf, ...]
    sdtm: dict[str, Path]  # for reference, so possibly from outside the folder being validated
    only: Path | None = None  # the one file to check; the others serve as references

    @property
    def package(self) -> Path | None:
        """The folder that holds m5."""
        under_m5 = self.root.parent.match(str(layout.STUDIES))
        return self.root.parents[2] if self.packaged and under_m5 else None


def find_studies(target: Path) -> list[StudyFolder]:
    """Return the studies of a package, or else the folder or file as one study."""
    if target.is_file():
        study = _study(target.parent, [target.parent], packaged=False)
        files = [path for shelf in study.shelves for path in shelf.files.values()]
        return [replace(study, only=target)] if target in files else []
    if roots := _study_roots(target):
        return [_study(root, [root, *walk(root)], packaged=True) for root in roots]
    return [_study(target, [target, *_visible(target)], packaged=False)]


def walk(folder: Path) -> list[Path]:
    """List everything below a folder, in an order that no file system changes."""
    return sorted(folder.rglob("*"), key=lambda path: path.parts)


def _visible(folder: Path) -> list[Path]:
    found = (path for path in folder.glob("*") if not path.name.startswith("."))
    return sorted(found, key=lambda path: path.name)


def _study_roots(folder: Path, depth: int = 5) -> list[Path]:
    if folder.parent.match(str(layout.STUDIES)) or any((folder / s).is_dir() for s in _STUDY_SIGNS):
        return [folder]
    if (folder / "m5").is_dir():
        return _study_roots(folder / "m5")
    if not depth or _dataset_files(folder):
        return []
    children = filter(Path.is_dir, _visible(folder))
    return [root for child in children for root in _study_roots(child, depth - 1)]


def _study(root: Path, paths: list[Path], packaged: bool) -> StudyFolder:
    shelves = [shelf for path in paths if path.is_dir() for shelf in _shelves(path, packaged)]
    return StudyFolder(root, packaged, tuple(shelves), _sdtm_near(root, shelves))


def _sdtm_near(folder: Path, shelves: list[Shelf]) -> dict[str, Path]:
    """Take the SDTM among `shelves`, or that of the package in which a bare folder lies."""
    if folder.match(str(layout.ADAM)):
        shelves = shelves + _shelves(folder.parents[2] / layout.SDTM, packaged=True)
    return next((shelf.files for shelf in shelves if shelf.kind == "sdtm"), {})


def _dataset_files(folder: Path) -> dict[str, Path]:
    """Take transport files, and other formats only where name and lack of a twin suggest data."""
    files = [path for path in _visible(folder) if not path.is_dir()]
    others = {
        path.stem.upper(): path
        for path in files
        if path.suffix.lower() in _OTHER_FORMATS
        and re.fullmatch(rf"ad\w{{1,6}}|{_SDTM_NAME.pattern}", path.stem.lower())
        and is_data_file(path)
    }
    return others | {path.stem.upper(): path for path in files if path.suffix.lower() == ".xpt"}


def _shelves(folder: Path, packaged: bool) -> list[Shelf]:
    by_kind: dict[Kind, dict[str, Path]] = {}
    for name, path in sorted(_dataset_files(folder).items()):
        by_kind.setdefault(_kind(path, packaged), {})[name] = path
    define = next((p for p in _visible(folder) if p.name.lower() == "define.xml"), None)
    # Where standards share a folder, its define.xml is taken for ADaM's.
    return [
        Shelf(folder, kind, files, define if kind == "adam" or "adam" not in by_kind else None)
        for kind, files in by_kind.items()
    ]


def _kind(path: Path, packaged: bool) -> Kind:
    folder = path.parent.name.lower()
    place = path.parent.parent.name.lower() if folder == "datasets" else folder
    if place in ("legacy", "split"):
        return "other"
    if place in ("adam", "analysis") if packaged else path.stem.lower().startswith("ad"):
        return "adam"
    if place in ("sdtm", "tabulations"):
        return "sdtm"
    if packaged:
        return "other"
    return "sdtm" if _SDTM_NAME.fullmatch(path.stem.lower()) else "adam"

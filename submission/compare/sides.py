"""Which files to compare, and what each can say about its data."""

from dataclasses import dataclass, replace
from pathlib import Path

from define import read_define
from sdtm_in import Table, list_data_files, read_table
from sdtm_in.formats import stem
from sdtm_in.messages import InputError
from sdtm_in.source import refusal
from submission.checks.folders import find_studies

_UNTYPED = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}

Files = dict[str, Path]


@dataclass(frozen=True)
class Side:
    """One of the two datasets."""

    path: Path
    table: Table

    @classmethod
    def read(cls, path: Path) -> "Side":
        try:
            return cls(path, read_table(path))
        except InputError as error:
            # Both sides usually have a file of this name, so the name alone would not do.
            raise InputError(*(replace(f, file=str(path)) for f in error.findings)) from None

    @property
    def _suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    @property
    def has_types(self) -> bool:
        return self._suffix not in _UNTYPED

    @property
    def has_formats(self) -> bool:
        return self.has_types and self._suffix != ".parquet"

    @property
    def has_labels(self) -> bool:
        return self.has_formats or any(column.label for column in self.table.columns.values())


def declared_keys(files: Files, notes: list[str]) -> dict[str, tuple[str, ...]]:
    """Return each dataset's keys in the define.xml that lies beside its file."""
    keys: dict[str, tuple[str, ...]] = {}
    for path in sorted({file.with_name("define.xml") for file in files.values()}):
        try:
            datasets = read_define(path).datasets if path.is_file() else {}
        except InputError as error:
            notes.append(f"{path} gave no keys. {error.findings[0].message}")
            continue
        beside = (name for name, file in files.items() if file.parent == path.parent)
        keys |= {name: datasets[name].keys for name in beside if name in datasets}
    return keys


def pair_files(base: Path, other: Path) -> tuple[Files, Files, list[str]]:
    """Return each side's files by dataset name, and notes on files that were passed over."""
    for path in (base, other):
        if not path.exists():
            raise refusal("compare-missing", str(path), "It does not exist.", "Check the path.")
    notes: list[str] = []
    if base.is_dir() and other.is_dir():
        packages = not (list_data_files(base) or list_data_files(other))
        return _files(base, packages, notes), _files(other, packages, notes), notes
    name = stem(other if base.is_dir() else base)
    return {name: _namesake(base, name)}, {name: _namesake(other, name)}, notes


def _namesake(path: Path, name: str) -> Path:
    if not path.is_dir():
        return path
    if found := _files(path, True, []).get(name):
        return found
    raise refusal("compare-missing", str(path), f"It has no {name}.", "Name the file itself.")


def _files(folder: Path, with_sdtm: bool, notes: list[str]) -> Files:
    paths = list_data_files(folder) or _packaged(folder, with_sdtm)
    if not paths:
        remedy = "Name a folder of datasets, or a package's folder."
        raise refusal("compare-missing", str(folder), "There are no datasets here.", remedy)
    files: Files = {}
    for path in sorted(paths, key=lambda path: path.suffix.lower() != ".xpt"):
        if (chosen := files.setdefault(stem(path), path)) != path:
            notes.append(f"{path} was passed over for {chosen}.")
    return files


def _packaged(folder: Path, with_sdtm: bool) -> list[Path]:
    studies = [study for study in find_studies(folder) if study.packaged]
    if len(studies) > 1:
        message = f"It holds {len(studies)} studies."
        raise refusal("compare-ambiguous", str(folder), message, "Name one study's folder.")
    shelves = [shelf for study in studies for shelf in study.shelves]
    return [path for s in shelves if with_sdtm or s.kind != "sdtm" for path in s.files.values()]

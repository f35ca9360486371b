"""Running every rule over a folder, one dataset in memory at a time."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from adam.spec.package import Acceptance
from adam.standards.in_force import Terminology
from define import read_define
from define.xml.model import Define, DefinedDataset
from sdtm_in.messages import SEVERITIES, Finding, InputError
from sdtm_in.standard import dataset_label
from submission.checks import acceptance, guides
from submission.checks.catalog import finding
from submission.checks.data import AdamData, Data, Findings, Structure, stacked
from submission.checks.folders import Shelf, StudyFolder, find_studies
from submission.checks.reading import Unreadable, read_stored
from submission.checks.rules import (
    ADAM_RULES,
    define_data,
    define_file,
    define_terms,
    files,
    manifest,
    rejection,
    transport,
)

_CLASSES: dict[str, Structure] = {
    "BASIC DATA STRUCTURE": "BDS",
    "BDS": "BDS",
    "OCCURRENCE DATA STRUCTURE": "OCCDS",
    "ADAM OTHER": "OTHER",
}
_SUBCLASSES = {"ADAE": guides.EVENTS, "ADNCA": guides.NCA}


def run(
    folder: Path | str, accept: Sequence[Acceptance], releases: Sequence[Path | str]
) -> list[Finding]:
    target = Path(os.path.abspath(folder))  # noqa: PTH100 (a link keeps its own name)
    studies = find_studies(target) if target.exists() else []
    if not any(study.shelves for study in studies):
        problem = "There are no datasets here." if target.exists() else "There is no such folder."
        remedy = "Name a package's folder, or a folder of .xpt files."
        raise InputError(Finding("nothing-to-validate", "error", problem, remedy, str(folder)))
    terminology = Terminology(map(Path, releases))
    base = target if target.is_dir() else target.parent
    packages = dict.fromkeys(study.package for study in studies)
    found = []
    for package in packages:
        record = manifest.Record(package, base)
        within = list(record.check())
        for study in studies:
            if study.package == package:
                within += _Validation(study, base, terminology).run(record.study)
        found += acceptance.mark(within, record.accepted)
    found.sort(key=lambda each: SEVERITIES.index(each.severity))
    return acceptance.accept(found, accept)


class _Validation:
    def __init__(self, study: StudyFolder, base: Path, terminology: Terminology) -> None:
        self._terminology = terminology
        self._study = study
        self._base = base
        self._kept: dict[Path, Data | Unreadable] = {}
        self._domains: dict[str, Data | None] = {}
        self._widths = transport.Widths()

    def run(self, study_id: str) -> Findings:
        if self._study.packaged:
            yield from files.check(self._study, self._relative)
        adam = [shelf for shelf in self._study.shelves if shelf.kind == "adam"]
        if not self._study.only:
            adsl = self._reference(adam[0].files.get("ADSL")) if adam else None
            yield from rejection.check(self._study, self._relative)
            if self._study.packaged and (ts := self._sdtm("TS")) is not None:
                yield from rejection.check_trial_summary(ts, adsl, study_id)
        if adam and not self._study.sdtm:
            message = "No SDTM was found, so the rules that compare with DM, EX and AE did not run."
            yield finding("sdtm-absent", message)
        for shelf in self._study.shelves:
            if self._study.only in (None, *shelf.files.values()):
                yield from self._check_shelf(shelf)
        yield from self._widths.check()

    def _check_shelf(self, shelf: Shelf) -> Findings:
        # The SDTM's define.xml is the sponsor's own, and describes the files before conversion.
        def graded(found: Finding) -> Finding:
            lesser = shelf.kind == "sdtm" and found.severity == "error"
            return replace(found, severity="warning") if lesser else found

        define = None
        if shelf.define:
            file = self._relative(shelf.define)
            try:
                define = read_define(shelf.define)
            except InputError as error:
                yield graded(finding("define-unreadable", error.findings[0].message, file=file))
            if define and not self._study.only:
                yield from map(graded, define_file.check(define, shelf, file, self._study.packaged))
                yield from map(graded, define_terms.check(define, file, self._terminology))
        for name, path in shelf.files.items():
            if self._study.only not in (None, path):
                continue
            data = self._kept[path] if path in self._kept else self._read(path)
            if not isinstance(data, Data):
                yield transport.refusal(data, path, self._relative(path))
                continue
            yield from transport.check(data, shelf.kind, self._study.packaged)
            self._widths.add(data)
            if shelf.kind == "adam" and not name.startswith("AD"):
                message = "The name does not start with AD, so ADaM's rules were not applied."
                yield data.finding("adam-name", message)
            elif shelf.kind == "adam":
                adam = self._as_adam(data, shelf, define)
                for rule in ADAM_RULES:
                    yield from rule(adam)
            if define and name in define.datasets:
                yield from map(graded, define_data.check(data, define.datasets[name]))

    def _as_adam(self, data: Data, shelf: Shelf, define: Define | None) -> AdamData:
        defined = define.datasets.get(data.name) if define else None
        return AdamData(
            data.name,
            data.file,
            data.table,
            structure=_structure(data, defined),
            subclass=(defined and defined.subclass) or _SUBCLASSES.get(data.name, ""),
            packaged=self._study.packaged,
            guide=guides.cited_version(define),
            adsl=None if data.name == "ADSL" else self._reference(shelf.files.get("ADSL")),
            sdtm=self._sdtm,
            terminology=self._terminology,
        )

    def _sdtm(self, domain: str) -> Data | None:
        """Return a domain to compare with, whole even if it is split."""
        if domain not in self._domains:
            files = self._study.sdtm
            names = (n for n in files if n == domain or (n[:2] == domain and not dataset_label(n)))
            parts = [self._reference(files[name]) for name in names]
            self._domains[domain] = stacked(domain, [part for part in parts if part is not None])
        return self._domains[domain]

    def _reference(self, path: Path | None) -> Data | None:
        """Read and keep a dataset that others are compared with."""
        if path is None:
            return None
        if path not in self._kept:
            self._kept[path] = self._read(path)
        data = self._kept[path]
        return data if isinstance(data, Data) else None

    def _read(self, path: Path) -> Data | Unreadable:
        try:
            transport.check_size(path)
            return Data(path.stem.upper(), self._relative(path), read_stored(path))
        except Unreadable as problem:
            return problem

    def _relative(self, path: Path) -> str:
        return Path(os.path.relpath(path, self._base)).as_posix()


def _structure(data: Data, defined: DefinedDataset | None) -> Structure:
    if data.name == "ADSL":
        return "ADSL"
    if data.name == "ADAE":
        return "OCCDS"
    if defined and defined.dataset_class in _CLASSES:
        return _CLASSES[defined.dataset_class]
    if data.named("PARAM PARAMCD AVAL AVALC"):
        return "BDS"
    return "OCCDS" if data.named("--TERM --DECOD CMTRT") else "OTHER"

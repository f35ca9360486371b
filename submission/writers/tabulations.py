"""The SDTM's datasets in the package: version 5 transport files as they came, others converted."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

from adam.study import Study
from sdtm_in import ReadOptions, read_table
from sdtm_in.domains.folder import SPLIT
from sdtm_in.formats import stem
from sdtm_in.messages import Finding
from sdtm_in.table import SentDataset, Table
from sdtm_in.values.labels import MAX_LABEL_BYTES, shortened
from submission import layout
from submission.layout import Entry
from submission.writers.datasets import TransportFile, file_name
from submission.writers.sponsor_documents import linked_from_define
from submission.writers.text import table_with_replacements
from submission.writers.transport import text_widths
from submission.writers.trial_summary import simplified_ts

TAG = "data-tabulation-dataset-sdtm"
_FOUND_BY_NAME = ("DM", "TS")  # FDA looks for dm.xpt and ts.xpt, each whole
_DATASET_NAME = re.compile(r"[A-Z][A-Z0-9]{0,7}")


def sdtm_files(study: Study) -> tuple[list[TransportFile], list[Finding]]:
    """Return the SDTM's files, with a simplified TS if there is none.

    `output.replace` must have been applied to the study; the files that are copied get it here.
    """
    tabulations = _Tabulations(study)
    by_domain = defaultdict(list)
    for dataset in study.sdtm.sent:
        by_domain[dataset.domain].append(dataset)
    for datasets in by_domain.values():
        tabulations.add_domain(datasets)
    if "TS" not in tabulations.files:
        table, finding = simplified_ts(study)
        tabulations.findings.append(finding)
        tabulations.convert(table, "TS")
    return [file for _, file in sorted(tabulations.files.items())], tabulations.findings


class _Tabulations:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._folder = layout.study_folder(study.id) / layout.SDTM
        self._is_linked: Callable[[str], bool] = linked_from_define(study)
        self.files: dict[str, TransportFile] = {}  # by dataset name
        self.findings: list[Finding] = []

    def add_domain(self, datasets: list[SentDataset]) -> None:
        domain = datasets[0].domain
        parts = [each for each in datasets if self._is_part(each)]
        if len(parts) > 1 and not self._stay_apart(parts):
            assert parts[0].whole is not None
            self.convert(parts[0].whole, domain)
        else:
            for part in sorted(parts, key=lambda part: not part.submittable):
                if part.submittable:
                    self._pass_on(part)
                else:
                    apart = len(parts) > 1 or self._is_described(part)
                    self.convert(part.table(self._name(part) if apart else domain), domain)
        for piece in datasets:
            if piece.whole is None:
                self._pass_on(piece)

    def _is_part(self, dataset: SentDataset) -> bool:
        """A file without records is left out, unless define.xml would miss it."""
        if dataset.rows is None:
            return False
        awaited = dataset.submittable and self._is_described(dataset) and dataset.domain != "TS"
        return len(dataset.rows) > 0 or awaited

    def _is_described(self, dataset: SentDataset) -> bool:
        name = stem(dataset.path)
        return name.startswith(dataset.domain) and self._is_linked(file_name(name))

    def _stay_apart(self, parts: list[SentDataset]) -> bool:
        if parts[0].domain in _FOUND_BY_NAME:
            return False
        return any(part.submittable for part in parts) or all(map(self._is_described, parts))

    def _name(self, dataset: SentDataset) -> str:
        """Return the file's own name if it can be a dataset's, else the domain's."""
        own, domain = stem(dataset.path), dataset.domain
        usable = _DATASET_NAME.fullmatch(own) and (dataset.submittable or own.startswith(domain))
        is_another_domain = own != domain and own in self._study.sdtm.tables
        if usable and not (is_another_domain or domain in _FOUND_BY_NAME or own in self.files):
            return own
        return next(name for name in _numbered(domain) if name not in self.files)

    def _pass_on(self, dataset: SentDataset) -> None:
        if any(file.source == dataset.path for file in self.files.values()):
            return  # a SUPPQUAL holds several domains' qualifiers
        name = self._name(dataset)
        label = dataset.label or (dataset.whole.label if dataset.whole else "")
        in_split = dataset.whole is None and dataset.path.parent.name.lower() == SPLIT
        entry = self._entry(name, label, SPLIT if in_split else "")
        self.files[name] = TransportFile(entry, self._replaced(dataset, name), dataset.path)

    def _replaced(self, dataset: SentDataset, name: str) -> Table | None:
        """Apply `output.replace`, keeping the file's order and widths; None if nothing changes."""
        if not self._study.spec.output.replace:
            return None
        original = read_table(dataset.path, ReadOptions(self._study.spec.input.encoding))
        table = table_with_replacements(original, self._study.spec.output.replace)
        unchanged = (table.label, table.columns) == (original.label, original.columns)
        if unchanged and table.frame.equals(original.frame):
            return None
        message = "output.replace changes its text, so the file was written anew."
        self.findings.append(
            Finding("sdtm-rewritten", "note", message, file=dataset.path.name, dataset=name)
        )
        needed = text_widths(table.frame)
        columns = {
            variable: replace(info, length=max(info.length or 0, needed.get(variable, 0)))
            for variable, info in table.columns.items()
        }
        return self._with_fitting_labels(replace(table, name=name, columns=columns))

    def convert(self, table: Table, domain: str) -> None:
        table = self._with_fitting_labels(table)
        unread = domain.removeprefix("SUPP") in self._study.sdtm.unread and domain != "TS"
        entry = self._entry(table.name, table.label)
        self.files[table.name] = TransportFile(entry, table, dispensable=unread)

    def _with_fitting_labels(self, table: Table) -> Table:
        def fitted(label: str, variable: str = "") -> str:
            if len(label.encode()) <= MAX_LABEL_BYTES:
                return label
            shorter, finding = shortened(label, "")
            self.findings.append(replace(finding, dataset=table.name, variable=variable))
            return shorter

        columns = {
            name: replace(info, label=fitted(info.label, name))
            for name, info in table.columns.items()
        }
        return replace(table, label=fitted(table.label), columns=columns)

    def _entry(self, name: str, label: str, subfolder: str = "") -> Entry:
        description = f"SDTM {name}: {label}." if label else f"SDTM {name}."
        return Entry(self._folder / subfolder / file_name(name), description, TAG)


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}{number}" for number in count(1))

"""The documents that describe a package, and their places in it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import define
from adam.study import Study
from sdtm_in.messages import Finding
from submission import layout
from submission.layout import Entry
from submission.writers.datasets import study_widths

DEFINITION = "analysis-data-definition"
DEFINE_PAGE = Entry(layout.REVIEW / "define.html", "define.xml, ready to read in a browser.")


class Documents:
    """Writes the documents; the guide apart from the rest, since it waits for the findings."""

    def __init__(self, study: Study, folder: Path, created: datetime) -> None:
        self._study = study
        self._folder = folder
        self._created = created
        self._root = layout.study_folder(study.id)
        self._adam = self._root / layout.ADAM
        self._guide = Entry(
            self._adam / "adrg.pdf",
            "Analysis Data Reviewer's Guide.",
            "analysis-data-reviewers-guide",
        )
        self._files: list[define.FileEntry] = []

    def write(self, others: Sequence[Entry]) -> list[Entry]:
        """Write all but the guide and return all; `others` are the rest of the submitted files."""
        study, folder, created = self._study, self._folder, self._created
        widths = study_widths(study)
        xml, stylesheet = define.write_define(study, folder / self._adam, widths, created)
        define.write_html(xml, DEFINE_PAGE.under(folder))
        codes = self._definition("codes.pdf", "The codes and derivation of every variable.")
        contents = self._definition("contents.pdf", "The submitted files, each with a description.")
        entries = [
            self._definition(xml.name, "Definition of the ADaM datasets, in Define-XML 2.1."),
            self._definition(stylesheet.name, "Stylesheet that displays define.xml."),
            codes,
            contents,
            self._guide,
        ]
        datasets = list(study.datasets.values())
        define.write_codes(study, datasets, codes.under(folder), widths, created)
        if any(entry.path.parent == self._root / layout.LEGACY for entry in others):
            path = self._root / layout.LEGACY / "define.pdf"
            entries.append(Entry(path, "Variables and codes of the summary datasets.", DEFINITION))
            summaries = [dataset for dataset in datasets if dataset.structure == "SUMMARY"]
            define.write_codes(study, summaries, folder / path, widths, created)

        self._files = [
            define.FileEntry(str(entry.path.relative_to(self._root)), entry.description)
            for entry in sorted([*others, *entries], key=lambda entry: entry.path.parent)
        ]
        define.write_contents(study, self._files, contents.under(folder), created)
        return [*entries, DEFINE_PAGE]

    def write_guide(self, findings: Sequence[Finding]) -> Entry:
        path = self._guide.under(self._folder)
        define.write_guide(self._study, findings, self._files, path, self._created)
        return self._guide

    def _definition(self, name: str, description: str) -> Entry:
        return Entry(self._adam / name, description, DEFINITION)

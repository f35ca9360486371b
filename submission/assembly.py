"""A full build: everything beside the analysis datasets, in the order that checking needs."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import pandas as pd

import adam.displays
from adam.study import Study
from sdtm_in.findings import Finding
from submission import checks, layout
from submission.dataset_json import write_dataset_json
from submission.datasets import analysis_files, write_transport_files
from submission.documents import Documents
from submission.findings import settle
from submission.layout import Entry
from submission.manifest import Manifest
from submission.programs import write_programs
from submission.publish import Staging
from submission.report import write_displays
from submission.review import write_review_page
from submission.spreadsheet import write_csv, write_findings
from submission.tabulations import copy_user_documents, sdtm_files
from submission.text import with_replacements

FINDINGS = Entry(layout.FINDINGS, "Every finding of the build.")
RESULTS = Entry(layout.RESULTS, "Every statistic of the analyses and tables, unrounded.")
REVIEW_PAGE = Entry(layout.REVIEW_PAGE, "The review page.")


def assemble(
    study: Study, staging: Staging, created: datetime, progress: Callable[[str], None]
) -> list[Finding]:
    """Write the whole package into the staging folder, check it, and return all findings."""
    folder = staging.folder
    progress("Running the analyses")
    results = study.results
    progress("Laying out the tables")
    displays = adam.displays.build(study)
    submitted = with_replacements(study)
    tabulations, ts_findings = sdtm_files(submitted)
    known = [*study.findings, *ts_findings, *results.findings, *displays.findings]

    files = [*analysis_files(submitted), *tabulations]
    write_transport_files(files, folder, created, progress)
    entries = [file.entry for file in files]
    entries += copy_user_documents(study, folder)
    entries += write_programs(study, files, folder)

    progress("Writing define.xml and the code documents")
    documents = Documents(submitted, folder, created)
    entries += documents.write(entries)

    progress("Writing the tables, listings and figures")
    entries += _write_displays(displays, folder, created)
    write_csv(RESULTS.under(folder), pd.concat([results.frame, displays.results]).drop_duplicates())
    entries += [RESULTS, *_write_dataset_json(submitted, folder, created)]

    # The guide and the manifest report the findings, yet the checks read them: draft them first.
    progress("Checking the package")
    documents.write_guide(settle(study, known, complete=False))
    for path in (FINDINGS.path, REVIEW_PAGE.path, layout.MANIFEST):
        (folder / path).touch()  # so that no file of the user's is brought to its place
    staging.keep_added_files()
    manifest = Manifest(study, folder, created)
    manifest.add([*entries, FINDINGS, REVIEW_PAGE])
    manifest.write(staging.kept)
    findings = settle(study, [*known, *checks.validate(folder)], complete=True)

    progress("Writing the reviewer's guide and the review page")
    guide = documents.write_guide(findings)
    write_findings(folder / FINDINGS.path, findings)
    write_review_page(study, findings, [*entries, FINDINGS], folder / REVIEW_PAGE.path, created)
    manifest.add([guide, FINDINGS, REVIEW_PAGE])
    manifest.write(staging.kept)
    return findings


def _write_displays(
    displays: adam.displays.Displays, folder: Path, created: datetime
) -> list[Entry]:
    titles = {exhibit.stem: f"{exhibit.name}: {exhibit.title}" for exhibit in displays.exhibits}
    return [
        Entry(
            layout.DISPLAYS / path.name, titles.get(path.stem, "All tables, listings and figures.")
        )
        for path in write_displays(displays, folder / layout.DISPLAYS, created)
    ]


def _write_dataset_json(study: Study, folder: Path, created: datetime) -> list[Entry]:
    entries = []
    for dataset in study.datasets.values() if study.spec.output.dataset_json else ():
        path = layout.DATASET_JSON / f"{dataset.name.lower()}.json"
        entry = Entry(path, f"{dataset.label}, as Dataset-JSON 1.1.")
        write_dataset_json(entry.under(folder), dataset, study.id, created)
        entries.append(entry)
    return entries

"""A full build: everything beside the analysis datasets, in the order that checking needs."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import pandas as pd

import adam.displays
from adam.study import Study
from define.terms import terminology_files
from sdtm_in.messages import Finding
from submission import checks, layout
from submission.layout import Entry
from submission.package.background import in_background
from submission.package.messages import settle
from submission.publish import Staging
from submission.report import write_displays
from submission.review import page_content, write_review_page
from submission.writers.dataset_json import write_dataset_json
from submission.writers.datasets import analysis_files, study_widths, write_transport_files
from submission.writers.documents import Documents
from submission.writers.manifest import Manifest
from submission.writers.programs import write_programs
from submission.writers.sponsor_documents import copy_user_documents
from submission.writers.spreadsheet import write_csv, write_findings
from submission.writers.tabulations import sdtm_files
from submission.writers.text import with_replacements

FINDINGS = Entry(layout.FINDINGS, "Every finding of the build.")
RESULTS = Entry(layout.RESULTS, "Every statistic of the analyses and tables, unrounded.")
REVIEW_PAGE = Entry(layout.REVIEW_PAGE, "The review page.")


def assemble(
    study: Study, staging: Staging, created: datetime, progress: Callable[[str], None]
) -> list[Finding]:
    """Write the whole package into the staging folder, check it, and return all findings."""
    folder = staging.folder
    with ExitStack() as tasks:
        content = tasks.enter_context(in_background(lambda: page_content(study)))
        progress("Running the analyses")
        results = study.results
        # Evaluating a display's expressions can add to the study's findings.
        laid_out = tasks.enter_context(
            in_background(lambda: (adam.displays.build(study), study.findings))
        )

        submitted = with_replacements(study)
        tabulations, sdtm_findings = sdtm_files(submitted)
        files = [*analysis_files(submitted), *tabulations]
        datasets, left_out = write_transport_files(files, folder, created, progress)
        entries = [*datasets, *copy_user_documents(study, folder)]
        entries += write_programs(study, datasets, folder)

        progress("Writing define.xml and the code documents")
        documents = Documents(submitted, folder, created)
        entries += documents.write(entries)

        # The guide and the manifest report the findings, yet the checks read them: draft both.
        documents.write_guide(findings=())
        manifest = Manifest(study, folder, created)
        manifest.add(entries)
        manifest.write(kept=())
        staging.keep_added_files(below="m5/")
        releases = terminology_files(study)
        checked = tasks.enter_context(in_background(lambda: checks.validate(folder, (), releases)))

        progress("Writing the tables, listings and figures")
        displays, derived = laid_out()
        extras = _write_displays(displays, folder, created)
        statistics = pd.concat([results.frame, displays.results]).drop_duplicates()
        write_csv(RESULTS.under(folder), statistics)
        extras += [RESULTS, FINDINGS, *_write_dataset_json(submitted, folder, created)]

        progress("Checking the package")
        found = [*derived, *sdtm_findings, *left_out]
        found += [*results.findings, *displays.findings, *checked()]
        findings = settle(study, found, complete=True)

        progress("Writing the reviewer's guide and the review page")
        guide = documents.write_guide(findings)
        write_findings(FINDINGS.under(folder), findings)
        page = REVIEW_PAGE.under(folder)
        write_review_page(study, content(), findings, [*entries, *extras], page, created)

    staging.keep_added_files()
    manifest.add([*extras, guide, REVIEW_PAGE])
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
    if not study.spec.output.dataset_json:
        return []
    entries, widths = [], study_widths(study)
    for dataset in study.datasets.values():
        path = layout.DATASET_JSON / f"{dataset.name.lower()}.json"
        entry = Entry(path, f"{dataset.label}, as Dataset-JSON 1.1.")
        write_dataset_json(entry.under(folder), dataset, study.id, created, widths[dataset.name])
        entries.append(entry)
    return entries

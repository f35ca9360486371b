"""The code PDF: every variable of every dataset, with its codes and its derivation."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from adam.metadata import SAS_FORMATS, Dataset, Population
from adam.study import Study
from define import describe
from define.codes.variables import VariableTables
from define.pdf import Cell, Document
from define.terms import with_terms_in_use
from define.text import counted

_HOW_TO_READ = (
    "This document gives each variable of each dataset with the meaning of its codes and how it "
    "is derived. ADSL.AGE means the variable AGE of the dataset ADSL; a two-letter dataset, such "
    "as DM, is an SDTM domain. The number after Text is the width in bytes. Dates and times are "
    f"SAS numbers (formats {', '.join(SAS_FORMATS.values())}). Empty text and a missing number "
    "mean that there is no value. Of a long CDISC codelist, only the terms in use are given. Blue "
    "text is a link to where a definition is given in full."
)


def write_codes(
    study: Study,
    datasets: Iterable[Dataset],
    path: Path,
    widths: describe.Widths,
    created: datetime,
) -> None:
    """Describe these datasets, and the rules of the study's populations."""
    datasets = with_terms_in_use(study, datasets)
    preface = [describe.study_line(study), _HOW_TO_READ]
    if len(datasets) < len(study.datasets):
        preface.append(
            "The other datasets named here are described in "
            f"analysis/adam/datasets/{describe.CODES_FILE}."
        )
    document = Document(describe.CODES_TITLE, study.id, created, preface=preface, landscape=True)
    _overview(document, datasets)
    if study.populations:
        document.heading("Analysis Populations", key="populations")
    for population in study.populations:
        _population(document, study, population)
    tables = VariableTables(document)
    for dataset in datasets:
        title = f"{dataset.name}: {dataset.label}"
        document.heading(title, key=dataset.name)
        document.paragraph(describe.dataset_paragraph(dataset))
        tables.add(dataset, widths.get(dataset.name, {}), title)
    document.save(path)


def _overview(document: Document, datasets: list[Dataset]) -> None:
    document.heading("Datasets")
    rows = [
        (
            Cell(dataset.name, link=dataset.name),
            dataset.label,
            dataset.grain,
            f"{len(dataset.frame):,}",
            str(len(dataset.variables)),
        )
        for dataset in datasets
    ]
    head = ("Dataset", "Label", "Structure", "Records", "Variables")
    document.table([head], rows, align=("left", "left", "left", "right", "right"))


def _population(document: Document, study: Study, population: Population) -> None:
    adsl = study["ADSL"]
    title = f"{population.name} ({population.flag})"
    document.heading(title, 2)
    members = int((adsl[population.flag] == "Y").sum())
    size = f"{population.flag} is Y for {members:,} of {counted(len(adsl), 'subject')}."
    if not population.exclusions:
        document.paragraph(size)
        return
    document.paragraph(
        f"{size} It is N for a subject to whom a rule below applies. The first that applies gives "
        f"the code in ADSL.{population.code_variable} and the reason in "
        f"ADSL.{population.reason_variable}."
    )
    head = ("Code", "Reason for exclusion", "Rule", "Subjects")
    rows = [
        (rule.code, rule.reason, rule.method, count)
        for rule, count in zip(population.exclusions, _excluded(study, population), strict=True)
    ]
    document.table(
        [head],
        rows,
        widths=(40, 180, 445, 55),
        align=("left", "left", "left", "right"),
        continued=f"{title} (continued)",
    )


def _excluded(study: Study, population: Population) -> Iterator[str]:
    """Count each rule's subjects. Rules with one code and reason cannot be told apart in ADSL."""
    adsl = study["ADSL"]
    counts = Counter(
        zip(adsl[population.code_variable], adsl[population.reason_variable], strict=True)
    )
    keys = [(rule.code, rule.reason) for rule in population.exclusions]
    for index, key in enumerate(keys):
        yield "counted above" if key in keys[:index] else f"{counts[key]:,}"

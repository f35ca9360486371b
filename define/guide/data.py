"""Chapters 4, 5 and 8: how the datasets came about, what each holds, and their SDTM sources."""

from collections.abc import Iterator

from adam.expr.wording import listed
from adam.metadata import Dataset, Variable
from adam.study import Study
from define import describe
from define.guide.outline import Outline
from define.pdf import Cell, Row
from define.text import code_point
from sdtm_in.messages import Finding, InputError, nearest


def processing(guide: Outline, study: Study) -> None:
    guide.section(
        "Data Dependencies",
        "Variables are derived in the order in which they depend on each other, not dataset by "
        "dataset. Two datasets may therefore each use the other, as when a population flag rests "
        "on efficacy data, without any variable depending on itself.",
    )
    rows = []
    for dataset in study.datasets.values():
        read = sorted({name for name, _ in _sources(dataset)} - {dataset.name})
        domains = [name for name in read if name not in study.datasets]
        analysis = [name for name in read if name in study.datasets]
        rows.append((dataset.name, ", ".join(domains) or "None", ", ".join(analysis) or "None"))
    guide.grid(("Dataset", "SDTM domains used", "Analysis datasets used"), rows)
    _added_and_imputed(guide, study)
    if summaries := [d.name for d in study.datasets.values() if d.structure == "SUMMARY"]:
        guide.section(
            "Datasets That Are Not ADaM",
            "A summary has the names and codes that the Office of Generic Drugs asks for, which "
            "are not ADaM's. It is therefore in analysis/legacy/datasets, with a description of "
            f"its own, and is not in define.xml. This applies to {listed(summaries)}.",
        )
    if replacements := study.spec.output.replace:
        guide.section("Replaced Characters", "In values and labels, this text was replaced.")
        rows = [
            (old, " ".join(map(code_point, old)), f'"{new}"') for old, new in replacements.items()
        ]
        guide.grid(("Text in the source", "Its characters", "Text as submitted"), rows)


def _sources(dataset: Dataset) -> Iterator[tuple[str, str]]:
    """Yield the dataset and the variable of everything that this dataset's rules read."""
    for variable in dataset.variables.values():
        for entry in (variable, *(entry for _, entry in variable.by_parameter)):
            for source in entry.sources:
                name, _, column = source.partition(".")
                yield name, column


def _added_and_imputed(guide: Outline, study: Study) -> None:
    rows: list[Row] = [
        (dataset.name, f"{name} = {code}", _meaning(variable, code), f"{count:,}")
        for dataset in describe.adam_datasets(study)
        for name, variable in dataset.variables.items()
        if name == "DTYPE" or (name.endswith(("DTF", "TMF")) and variable.type == "text")
        for code, count in sorted(dataset.frame[name].value_counts().items())
        if code
    ]
    title = "Derived Records and Imputed Dates"
    if not rows:
        guide.section(title, "No record has a derivation type (DTYPE) or an imputation flag.")
        return
    guide.section(
        title,
        "DTYPE marks a record whose value was not observed as such. A variable ending in DTF or "
        "TMF marks a date or a time of which a part was imputed.",
    )
    guide.grid(("Dataset", "Mark", "Meaning", "Records"), rows, numbers=1)


def _meaning(variable: Variable, code: str) -> str:
    terms = variable.codelist.terms if variable.codelist else ()
    return next((term.meaning for term in terms if term.code == code and term.meaning), code)


def descriptions(guide: Outline, study: Study) -> None:
    own = _sponsor_text(study)
    guide.section("Overview")
    rows = [
        (
            Cell(dataset.name, link=dataset.name),
            dataset.label,
            "Not ADaM" if dataset.structure == "SUMMARY" else dataset.structure,
            dataset.grain,
            f"{len(dataset.frame):,}",
        )
        for dataset in study.datasets.values()
    ]
    guide.grid(("Dataset", "Label", "Class", "Structure", "Records"), rows, numbers=1)
    for name, dataset in study.datasets.items():
        guide.section(f"{name}: {dataset.label}", own.get(name, ""), key=name)
        guide.prose(describe.dataset_paragraph(dataset))
        if used := [a.title for a in study.results.analyses if a.dataset == name and a.primary]:
            guide.prose(f"Primary analyses that read it: {'; '.join(used)}.")
        _parameters(guide, dataset)


def _sponsor_text(study: Study) -> dict[str, str]:
    own = study.spec.guide.datasets
    unknown = [
        Finding(
            "guide-unknown-dataset",
            "error",
            f"The guide has text for {name}, but the study has no such dataset.",
            f"Name one of {listed(nearest(name, study.datasets) or list(study.datasets))}.",
            file=study.locate("guide", "datasets", name),
        )
        for name in own
        if name.upper() not in study.datasets
    ]
    if unknown:
        raise InputError(*unknown)
    return {name.upper(): text for name, text in own.items()}


def _parameters(guide: Outline, dataset: Dataset) -> None:
    names = describe.parameter_names(dataset)
    if names and not dataset.frame.empty:
        groups = dataset.frame.groupby("PARAMCD")["USUBJID"]
        subjects, records = groups.nunique(), groups.size()
        rows = [
            (code, name, f"{subjects.get(code, 0):,}", f"{records.get(code, 0):,}")
            for code, name in names.items()
        ]
        guide.grid(("PARAMCD", "Parameter", "Subjects", "Records"), rows, numbers=2)


def appendix(guide: Outline, study: Study) -> None:
    guide.section(
        "SDTM Domains and Variables Used",
        "Each domain that was read, with the variables that derivations name as their sources.",
    )
    used = {source for dataset in study.datasets.values() for source in _sources(dataset)}
    rows = []
    for name, table in sorted(study.sdtm.domains.items()):
        columns = [
            column for column in table.frame if {(name, column), (f"SUPP{name}", column)} & used
        ]
        rows.append((name, table.label, ", ".join(columns) or "None", f"{len(table.frame):,}"))
    guide.grid(("Domain", "Label", "Variables used", "Records"), rows, numbers=1)

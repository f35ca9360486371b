"""What define.xml and the PDF documents both say of a dataset, worked out in one place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from adam.analyses.results import AnalysisResult
from adam.expr.wording import listed
from adam.metadata import Codelist, Dataset, Structure, Variable
from adam.study import Study
from define.text import counted

Widths = Mapping[str, Mapping[str, int]]  # of text variables in the transport files

DEFINE_VERSION = "2.1"
CODES_FILE, CONTENTS_FILE, GUIDE_FILE = "codes.pdf", "contents.pdf", "adrg.pdf"
CODES_TITLE = "Variables, Codes and Derivations"
CONTENTS_TITLE = "Files in the Submission"
GUIDE_TITLE = "Analysis Data Reviewer's Guide"

CLASSES: dict[Structure, str] = {
    "ADSL": "SUBJECT LEVEL ANALYSIS DATASET",
    "BDS": "BASIC DATA STRUCTURE",
    "OCCDS": "OCCURRENCE DATA STRUCTURE",
}
NO_RECORDS = "The dataset has no records in this study, so no transport file is submitted."
NO_VALUES = "Empty on every record of this study."


@dataclass(frozen=True)
class ImplementationGuide:
    """An implementation guide, by the name that Define-XML gives it."""

    name: str
    version: str


@dataclass(frozen=True)
class ValueLevel:
    """How a variable is defined on the records of some parameters."""

    parameters: tuple[str, ...]
    variable: Variable


def adam_datasets(study: Study) -> list[Dataset]:
    return [dataset for dataset in study.datasets.values() if dataset.structure != "SUMMARY"]


def primary_analyses(study: Study) -> list[AnalysisResult]:
    """Return the analyses that define.xml describes."""
    defined = [dataset.name for dataset in adam_datasets(study)]
    return [a for a in study.results.analyses if a.primary and a.dataset in defined]


def implementation_guide(dataset: Dataset) -> ImplementationGuide:
    if dataset.subclass == "NON-COMPARTMENTAL ANALYSIS":
        return ImplementationGuide("ADaMIG-NCA", "1.0")
    if dataset.structure == "OCCDS":
        return ImplementationGuide("ADaM-OCCDSIG", "1.1")
    return ImplementationGuide("ADaMIG", "1.3")


def transport_file(dataset: Dataset) -> str:
    return f"{dataset.name.lower()}.xpt"


def value_levels(variable: Variable) -> list[ValueLevel]:
    """Return the variable's definitions by parameter, those that are alike as one."""
    groups: dict[Variable, list[tuple[str, Variable]]] = {}
    for parameter, entry in variable.by_parameter:
        groups.setdefault(replace(entry, label=variable.label), []).append((parameter, entry))
    return [
        ValueLevel(tuple(code for code, _ in group), shared if len(group) > 1 else group[0][1])
        for shared, group in groups.items()
    ]


def codelists(datasets: Sequence[Dataset]) -> list[Codelist]:
    """Return each codelist in use once, value-level ones included."""
    found = (
        entry.codelist
        for dataset in datasets
        for variable in dataset.variables.values()
        for entry in (variable, *(entry for _, entry in variable.by_parameter))
    )
    return list(dict.fromkeys(filter(None, found)))


def is_decoded(codelist: Codelist) -> bool:
    """Whether any meaning says more than its code does."""
    return any(t.meaning.casefold() not in ("", t.code.casefold()) for t in codelist.terms)


def dictionary_version(codelist: Codelist) -> str:
    return f"version {codelist.version}" if codelist.version else "version not stated"


def copy_note(variable: Variable) -> str:
    """Return what a copied variable's method says beyond naming its source."""
    words = variable.method.replace(variable.sources[0], "").lower().replace(",", " ")
    plain = {"a", "copied", "copy", "from", "of", "unchanged"}
    return "" if set(words.replace(".", " ").split()) <= plain else variable.method


def parameter_names(dataset: Dataset) -> dict[str, str]:
    """Return each PARAMCD's PARAM, in the order of the codelist."""
    variable = dataset.variables.get("PARAMCD")
    if variable is None:
        return {}
    names = {t.code: t.meaning for t in variable.codelist.terms} if variable.codelist else {}
    if "PARAM" in dataset.frame:
        pairs = dataset.frame[["PARAMCD", "PARAM"]].drop_duplicates("PARAMCD")
        names.update(zip(pairs["PARAMCD"], pairs["PARAM"], strict=True))
    return names


def dataset_paragraph(dataset: Dataset) -> str:
    about = " ".join(map(sentence, filter(None, (dataset.description, dataset.grain))))
    if dataset.frame.empty:
        return f"{about} {NO_RECORDS}"
    records, variables = dataset.frame.shape
    size = f"{counted(records, 'record')} and {counted(variables, 'variable')}"
    return f"{about} {transport_file(dataset)} has {size}, sorted by {listed(dataset.keys)}."


def sentence(text: str) -> str:
    text = text.strip()
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def study_line(study: Study) -> str:
    """Name the study for a document's first page."""
    title = "" if study.title == study.id else f": {study.title}"
    sponsor = study.spec.study.sponsor
    return f"Study {study.id}{title}" + (f"\nSponsor: {sponsor}" if sponsor else "")

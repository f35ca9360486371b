"""The code PDF: every variable of every dataset, with its codes and its derivation."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path

from adam.metadata import SAS_FORMATS, Codelist, Dataset, Population, Variable
from adam.study import Study
from define import describe
from define.pdf import Cell, Document, Row
from define.terms import with_terms_in_use

_HEAD = ("Variable", "Label", "Type", "Codes and meanings", "Derivation")
_WIDTHS = (68, 138, 58, 184, 272)
_WORTH_A_LINK = 130  # characters: shorter text is quicker to read again than to look up
_ONE_LINE = 38  # characters that the column of codes holds
_FEW_VALUES = 8
_TEMPORAL = {"date": "Date", "datetime": "Date-time", "time": "Time"}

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
    tables = _VariableTables()
    for dataset in datasets:
        title = f"{dataset.name}: {dataset.label}"
        document.new_page()
        document.heading(title, key=dataset.name)
        document.paragraph(describe.dataset_paragraph(dataset))
        tables.add(document, dataset, widths.get(dataset.name, {}), f"{title} (continued)")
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
    size = f"{population.flag} is Y for {members:,} of {describe.counted(len(adsl), 'subject')}."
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


class _VariableTables:
    """Writes each dataset's variables, with a link in the place of long text given before."""

    def __init__(self) -> None:
        self._anchors: set[str] = set()
        self._first: dict[tuple[str, str], str] = {}  # (variable, text) -> where it was given
        self._datasets: list[Dataset] = []

    def add(
        self, document: Document, dataset: Dataset, widths: Mapping[str, int], continued: str
    ) -> None:
        if twin := next((d for d in self._datasets if _are_twins(d, dataset)), None):
            document.paragraph(_differences(twin, dataset))
        self._datasets.append(dataset)
        rows = [
            row
            for variable in dataset.variables.values()
            for row in self._rows(dataset, variable, widths.get(variable.name))
        ]
        document.table([_HEAD], rows, widths=_WIDTHS, continued=continued)

    def _rows(self, dataset: Dataset, variable: Variable, width: int | None) -> Iterator[Row]:
        place = f"{dataset.name}.{variable.name}"
        self._anchors.add(place)
        codes = Cell(_codes(variable.codelist) or _values_found(dataset, variable), hanging=True)
        levels = describe.value_levels(variable)
        names = describe.parameter_names(dataset) if levels else {}
        details = [
            (
                "",
                _parameters(level.parameters, names),
                "",
                Cell(_codes(level.variable.codelist), hanging=True),
                self._derivation(level.variable),
            )
            for level in levels
        ]
        derivation = self._derivation(variable)
        if len(codes.text) > _WORTH_A_LINK / 2:
            codes = self._once(dataset, variable, codes)
        if details:
            # A twin's definitions by parameter are one link, or else they are given in full.
            earlier = self._first.setdefault((variable.name, repr((derivation, details))), place)
            if earlier != place:
                derivation, details = _link("For each parameter, as", earlier), []
        elif len(derivation.text) > _WORTH_A_LINK:
            derivation = self._once(dataset, variable, derivation)
        yield (
            Cell(variable.name, bold=True, anchor=place),
            variable.label,
            _type(variable, width),
            codes,
            derivation,
        )
        yield from details

    def _once(self, dataset: Dataset, variable: Variable, cell: Cell) -> Cell:
        place = f"{dataset.name}.{variable.name}"
        earlier = self._first.setdefault((variable.name, cell.text), place)
        # A summary is read on its own, so it has everything spelled out.
        return cell if earlier == place or dataset.structure == "SUMMARY" else _link("As", earlier)

    def _derivation(self, variable: Variable) -> Cell:
        if variable.origin != "Predecessor":
            return Cell(variable.method, hanging="\n" in variable.method)
        source = variable.sources[0]
        if note := describe.copy_note(variable):
            return Cell(note if source in note else f"Copied from {source}. {note}")
        copied = _link("Copied from", source)
        return copied if source in self._anchors else Cell(copied.text)


def _link(words: str, place: str) -> Cell:
    return Cell(f"{words} {place}.", link=place)


def _changed(first: Dataset, second: Dataset) -> list[str]:
    """Name the variables that are defined differently, apart from the name of their dataset."""
    names = re.compile(rf"\b({first.name}|{second.name})\b")
    return [
        name
        for name, variable in second.variables.items()
        if names.sub("", repr(variable)) != names.sub("", repr(first.variables.get(name)))
    ]


def _are_twins(first: Dataset, second: Dataset) -> bool:
    """Whether one is the other's variant, as a dataset with LOCF is of the one without."""
    return (
        first.structure == second.structure
        and first.variables.keys() <= second.variables.keys()
        and describe.parameter_names(first) == describe.parameter_names(second)
    )


def _differences(first: Dataset, second: Dataset) -> str:
    changed = _changed(first, second)
    exceptions = f", except for {describe.listed(changed)}" if changed else ""
    return f"Its variables are defined as in {first.name}{exceptions}."


def _parameters(codes: tuple[str, ...], names: Mapping[str, str]) -> str:
    if len(codes) > 1:
        return f"Where PARAMCD is {', '.join(codes[:-1])} or {codes[-1]}"
    name = names.get(codes[0])
    return f"Where PARAMCD is {codes[0]}" + (f": {name}" if name else "")


def _type(variable: Variable, width: int | None) -> str:
    if variable.type == "text":
        return f"Text ({width})" if width else "Text"
    if variable.type in _TEMPORAL:
        return _TEMPORAL[variable.type]
    return "Integer" if variable.type == "integer" else "Number"


def _codes(codelist: Codelist | None) -> str:
    if codelist is None:
        return ""
    if codelist.dictionary:
        return f"{codelist.dictionary}, {describe.dictionary_version(codelist)}"
    terms = codelist.terms
    decoded = any(term.meaning.casefold() not in ("", term.code.casefold()) for term in terms)
    return _stacked([f"{t.code} = {t.meaning}" if decoded and t.meaning else t.code for t in terms])


def _values_found(dataset: Dataset, variable: Variable) -> str:
    """Collected text without a codelist may be coded all the same: give its values if few."""
    if variable.type != "text" or variable.by_parameter or variable.name.endswith(("ID", "DTC")):
        return ""
    values = dataset.frame[variable.name].unique()
    if len(values) > _FEW_VALUES or not any(values):
        return ""
    return f"In the data: {'; '.join(sorted(filter(None, values)))}"


def _stacked(lines: list[str]) -> str:
    joined = "; ".join(lines)
    return joined if len(joined) <= _ONE_LINE else "\n".join(lines)

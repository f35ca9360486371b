"""The code PDF's table of each dataset's variables."""

import re
from collections.abc import Iterator, Mapping

from adam.expr.wording import listed
from adam.metadata import Codelist, Dataset, Variable
from define import describe
from define.pdf import Cell, Document, Row

_HEAD = ("Variable", "Label", "Type", "Codes and meanings", "Derivation")
_WIDTHS = (68, 138, 58, 184, 272)
_WORTH_A_LINK = 130  # characters: a shorter method is quicker to read again than to look up
_ONE_LINE = 38  # characters that the column of codes holds
_FEW_VALUES = 8
_TEMPORAL = {"date": "Date", "datetime": "Date-time", "time": "Time"}


class VariableTables:
    """Writes each dataset's variables, with a link in the place of long text given before."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._anchors: set[str] = set()
        self._first: dict[tuple[str, str], str] = {}  # (variable, text) -> where it was given
        self._datasets: list[Dataset] = []

    def add(self, dataset: Dataset, widths: Mapping[str, int], title: str) -> None:
        continued = f"{title} (continued)"
        if twin := next((d for d in self._datasets if _are_twins(d, dataset)), None):
            self._document.paragraph(_differences(twin, dataset))
        self._datasets.append(dataset)
        listed = self._parameters(dataset, continued)
        rows = [
            row
            for name, variable in dataset.variables.items()
            for row in self._rows(dataset, variable, widths.get(name), listed.get(name))
        ]
        self._document.table([_HEAD], rows, widths=_WIDTHS, continued=continued)

    def _parameters(self, dataset: Dataset, continued: str) -> dict[str, Cell]:
        """Give the parameters' codes, names and numbers in one table; return links to it."""
        names = describe.parameter_names(dataset)
        if not names:
            return {}
        columns = {"PARAMCD": list(names), "PARAM": list(names.values())}
        numbering = dataset.variables.get("PARAMN")
        if numbering and numbering.codelist:
            numbers = {term.meaning: term.code for term in numbering.codelist.terms}
            if numbers.keys() == set(names.values()):
                columns["PARAMN"] = [numbers[name] for name in names.values()]
        owner = self._first.setdefault(("PARAMCD", repr(columns)), dataset.name)
        if owner == dataset.name:
            rows = list(zip(*columns.values(), strict=True))
            self._document.table([list(columns)], rows, continued=continued)
        return dict.fromkeys(columns, Cell(f"See the parameters of {owner}.", link=owner))

    def _rows(
        self, dataset: Dataset, variable: Variable, width: int | None, codes: Cell | None
    ) -> Iterator[Row]:
        place = f"{dataset.name}.{variable.name}"
        self._anchors.add(place)
        derivation = self._derivation(variable)
        details = list(self._by_parameter(dataset, variable))
        if details:
            # A twin's definitions by parameter are one link, or else they are given in full.
            earlier = self._first.setdefault((variable.name, repr((derivation, details))), place)
            if earlier != place:
                derivation, details = _link("For each parameter, as", earlier), []
        elif len(derivation.text) > _WORTH_A_LINK:
            derivation = self._once(dataset, variable, derivation)
        if codes is None:
            codes = Cell(
                _codes(variable.codelist) or _values_found(dataset, variable), hanging=True
            )
            if "\n" in codes.text:
                codes = self._once(dataset, variable, codes)
        name = Cell(variable.name, bold=True, anchor=place)
        yield name, variable.label, _type(variable, width), codes, derivation
        yield from details

    def _by_parameter(self, dataset: Dataset, variable: Variable) -> Iterator[Row]:
        names = describe.parameter_names(dataset) if variable.by_parameter else {}
        for level in describe.value_levels(variable):
            yield (
                Cell(variable.name, indent=1),
                Cell(_where(level.parameters, names), span=2),
                Cell(_codes(level.variable.codelist), hanging=True),
                self._derivation(level.variable),
            )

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
    exceptions = f", except for {listed(changed)}" if changed else ""
    return f"Its variables are defined as in {first.name}{exceptions}."


def _where(codes: tuple[str, ...], names: Mapping[str, str]) -> str:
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
    terms, decoded = codelist.terms, describe.is_decoded(codelist)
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

"""CDISC's codelists as this study uses them."""

from collections.abc import Iterable
from dataclasses import replace

from adam import standards
from adam.metadata import Codelist, Dataset, Term, Variable
from adam.study import Study

_SHORT = 3  # a list of no more terms, such as the three severities, is given whole


def with_terms_in_use(study: Study, datasets: Iterable[Dataset]) -> list[Dataset]:
    """Cut CDISC's long codelists to the terms in the data, and add the data's other values.

    Collected terms are pooled over the study, so that RACE has one list wherever it is. ADaM's
    are not: a dataset without LOCF must not list it as a derivation type.
    """
    collected: dict[Codelist, set[str]] = {}
    for dataset in study.datasets.values():
        for variable in dataset.variables.values():
            if variable.codelist and variable.codelist.standard == "SDTM":
                collected.setdefault(variable.codelist, set()).update(_values(dataset, variable))
    return [
        replace(
            dataset,
            variables={
                name: replace(variable, codelist=_codelist(dataset, variable, collected))
                for name, variable in dataset.variables.items()
            },
        )
        for dataset in datasets
    ]


def _values(dataset: Dataset, variable: Variable) -> set[str]:
    return set(dataset.frame[variable.name].unique().tolist()) - {""}


def _codelist(
    dataset: Dataset, variable: Variable, collected: dict[Codelist, set[str]]
) -> Codelist | None:
    codelist, yes_no = variable.codelist, standards.yes_no()
    if variable.type != "text":
        return codelist
    if variable.name.endswith("FL") and codelist in (None, yes_no):
        values = _values(dataset, variable)
        if standards.is_yes_or_null(variable.name) and values <= {"Y"}:
            return replace(yes_no, name=f"{yes_no.name} (Y only)", terms=yes_no.terms[1:])
        return yes_no if values <= {"N", "Y"} else codelist
    if codelist is None or not codelist.standard:
        return codelist
    values = collected[codelist] if codelist in collected else _values(dataset, variable)
    terms = [t for t in codelist.terms if t.code in values or len(codelist.terms) <= _SHORT]
    terms += map(Term, sorted(values - {term.code for term in terms}))
    if not terms and not codelist.extensible:
        return codelist
    return replace(codelist, terms=tuple(terms)) if terms else None

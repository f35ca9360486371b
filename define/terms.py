"""CDISC's codelists as this study uses them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from adam import standards
from adam.metadata import Codelist, Dataset, Term, Variable
from adam.standards.in_force import Terminology, best_fit
from adam.standards.nci import date_in_name, unusable
from adam.study import Study

_SHORT = 3  # a list of no more terms, such as the three severities, is given whole


def terminology_files(study: Study) -> list[Path]:
    return [study.spec_files[0].parent / each.file for each in study.spec.study.terminology]


def terminology_versions(study: Study) -> dict[str, str]:
    """Return the version of each publishing set. Raises InputError for an unusable file."""
    versions = dict.fromkeys(("SDTM", "ADaM"), standards.TERMINOLOGY_VERSION)
    releases = Terminology(terminology_files(study)).releases.values()
    for index, (named, release) in enumerate(
        zip(study.spec.study.terminology, releases, strict=True)
    ):
        version = named.version or date_in_name(release.file)
        if not version:
            raise unusable(
                study.locate("study", "terminology", index),
                f"Neither {release.file.name} nor its name says which release it is.",
                f"Give the release's date: {{file: '{named.file}', version: YYYY-MM-DD}}.",
            )
        versions[release.publishing_set] = version
    return versions


def with_terms_in_use(study: Study, datasets: Iterable[Dataset]) -> list[Dataset]:
    """Cut CDISC's long codelists to the terms in the data, and add the data's other values.

    Collected terms are pooled over the study, so that RACE has one list wherever it is. ADaM's
    are not: a dataset without LOCF must not list it as a derivation type.
    """
    terminology = Terminology(terminology_files(study))
    collected: dict[Codelist, set[str]] = defaultdict(set)
    for dataset in study.datasets.values():
        for variable in dataset.variables.values():
            if variable.codelist and variable.codelist.standard == "SDTM":
                collected[variable.codelist] |= _values(dataset, variable)

    def described(dataset: Dataset, variable: Variable) -> Variable:
        codelist = _in_use(dataset, variable, collected) or _from_files(
            dataset, variable, terminology
        )
        return _recoded(replace(variable, codelist=codelist), terminology)

    return [
        replace(
            dataset,
            variables={name: described(dataset, each) for name, each in dataset.variables.items()},
        )
        for dataset in datasets
    ]


def _values(dataset: Dataset, variable: Variable) -> set[str]:
    return set(dataset.frame[variable.name].unique().tolist()) - {""}


def _in_use(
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


def _from_files(dataset: Dataset, variable: Variable, terminology: Terminology) -> Codelist | None:
    """Give units, routes and the like the codelist that only a named release has."""
    applies = terminology.releases and variable.type == "text" and dataset.structure != "SUMMARY"
    choices = terminology.choices(variable.name) if applies else []
    if not choices or not (values := _values(dataset, variable)):
        return None
    return replace(best_fit(choices, values), terms=tuple(map(Term, sorted(values))))


def _recoded(variable: Variable, terminology: Terminology) -> Variable:
    """Take codes and extensibility from a named release. The terms keep their order."""
    levels = tuple((code, _recoded(each, terminology)) for code, each in variable.by_parameter)
    codelist = variable.codelist
    if codelist and codelist.standard in terminology.releases:
        # A list that the release does not have is the sponsor's own.
        published = terminology.published(codelist.nci) or Codelist(codelist.name)
        known = {term.code: term for term in published.terms}
        terms = tuple(_with_code(term, known.get(term.code, Term(""))) for term in codelist.terms)
        codelist = replace(published, name=codelist.name, terms=terms)
    return replace(variable, codelist=codelist, by_parameter=levels)


def _with_code(term: Term, published: Term) -> Term:
    return replace(term, nci=published.nci, meaning=term.meaning or published.meaning)

"""CDISC's controlled terminology, as far as analysis datasets need it."""

import functools
from typing import Literal, cast

from adam.metadata import Codelist, Term
from adam.standards.names import name_pattern, sections

TERMINOLOGY_VERSION = "2026-03-27"
_NO_ANSWER = ("U", "UNKNOWN", "NA", "NOT APPLICABLE", "NOT REPORTED")


@functools.cache
def _codelists() -> dict[str, tuple[Codelist, list[str]]]:
    """Each codelist and the families of variables that use it, by CDISC's short name."""
    codelists = {}
    for heading, lines in sections("terminology.txt"):
        key, name, nci, standard, openness, families = _cells(heading)
        terms = tuple(_term(*_cells(line)) for line in lines)
        publisher = cast(Literal["SDTM", "ADaM"], standard)
        codelists[key] = Codelist(name, terms, nci, publisher, openness == "open"), families.split()
    return codelists


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.split("|")]


def _term(code: str, nci: str, meaning: str = "") -> Term:
    return Term(code, meaning or code.capitalize(), nci, ranked=code not in _NO_ANSWER)


@functools.cache
def codelist(variable_name: str) -> Codelist | None:
    """Return the CDISC codelist that a variable of this name takes its values from."""
    for terms, families in _codelists().values():
        if any(name_pattern(family).fullmatch(variable_name) for family in families):
            return terms
    return None


def with_code(nci: str) -> Codelist | None:
    """Return the codelist that has this NCI code."""
    return next((terms for terms, _ in _codelists().values() if terms.nci == nci), None)


def yes_no() -> Codelist:
    """Return the codelist of flags: the N and Y of CDISC's NY."""
    full = _codelists()["NY"][0]
    return Codelist(full.name, full.terms[:2], full.nci, full.standard)


def pk_parameter(code: str) -> Term | None:
    """Return a PKPARMCD term; its meaning is CDISC's name for the parameter."""
    return next((term for term in _codelists()["PKPARMCD"][0].terms if term.code == code), None)

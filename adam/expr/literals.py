"""Warn of a compared value that the data do not hold: usually a typo or a difference in case."""

from adam.expr.scope import Column, Place, Scope
from adam.expr.values import show
from sdtm_in.messages import Finding, nearest

_VALUES_LISTED = 8


def check(scope: Scope, column: Column, literal: object, at: Place) -> None:
    values, name = column.values, column.about.name
    if name == "VISITNUM":  # a visit is the study's, though not every domain has each
        held = [show("number", number) for number in scope.run.visit_numbers]
    elif values.kind == "text" and literal != "":
        held = values.held
    else:
        return
    wanted = literal if isinstance(literal, str) else f"{literal:.12g}"
    variants = sorted(v for v in held if v != wanted and v.casefold() == wanted.casefold())
    if variants:
        message = f'"{wanted}" does not match "{variants[0]}", which {name} holds: case matters.'
        remedy = f"Correct the data, or compare upper({name})."
    elif wanted in held or not held or _is_expected(column, wanted, held):
        return
    else:
        similar = nearest(wanted, held) or sorted(held)[:_VALUES_LISTED]
        message = f'No record has {name} "{wanted}". The nearest values: {", ".join(similar)}.'
        remedy = "Correct the spelling, or accept this finding if the case did not occur."
    file = scope.run.locate(*at)
    scope.run.report(
        Finding("value-not-found", "warning", message, remedy, file, column.table, name)
    )


def _is_expected(column: Column, wanted: str, held: list[str]) -> bool:
    """Whether it is a listed code, in a variable that keeps to its list, and just did not occur."""
    codelist = column.about.codelist
    codes = {term.code for term in codelist.terms} if codelist else {"Y", "N"}
    return codes >= {wanted, *held}

"""Warn of a compared value that the data do not hold: usually a typo or a difference in case."""

from collections.abc import Callable, Sequence

from adam.expr.scope import Place, Scope, Trace
from adam.expr.showing import show
from sdtm_in.messages import Finding, nearest

_VALUES_LISTED = 8
_ACCEPT = "Correct the spelling, or accept this finding if the case did not occur."


def check_equal(scope: Scope, compared: Trace, literal: object, at: Place) -> None:
    name = _name(compared)
    if name == "VISITNUM":  # a visit is the study's, though not every domain has each
        held = [show("number", number) for number in scope.run.visit_numbers]
    elif compared.values.kind == "text" and literal != "" and compared.sources:
        held = _held(compared)
    else:
        return
    wanted = literal if isinstance(literal, str) else f"{literal:.12g}"
    variants = sorted(v for v in held if v != wanted and v.casefold() == wanted.casefold())
    if variants:
        _report_case(scope, compared, wanted, variants[0], at)
    elif held and wanted not in held and not _is_expected(compared, wanted, held):
        similar = ", ".join(nearest(wanted, held) or sorted(held)[:_VALUES_LISTED])
        message = f'No record has {name} "{wanted}". The nearest values: {similar}.'
        _report(scope, compared, message, _ACCEPT, at)


def check_parts(
    scope: Scope,
    searched: Trace,
    parts: Sequence[str],
    test: Callable[[str, str], bool],
    at: Place,
) -> None:
    """Check the texts that contains() or startswith() looks for."""
    held = _held(searched) if searched.values.kind == "text" else []
    unmatched = sorted(text for text in held if not any(test(text, part) for part in parts))
    for part in parts:
        if variants := [text for text in unmatched if test(text.casefold(), part.casefold())]:
            return _report_case(scope, searched, part, variants[0], at)
    if held and len(unmatched) == len(held):
        wanted = " or ".join(f'"{part}"' for part in parts)
        _report(scope, searched, f"No record's {_name(searched)} matches {wanted}.", _ACCEPT, at)
    return None


def _name(compared: Trace) -> str:
    return next((column.about.name for column in compared.origins()), compared.words)


def _held(compared: Trace) -> list[str]:
    """The texts that it has, and those of the variables that it picks from."""
    columns = (column.values for column in compared.origins() if column.values.kind == "text")
    return list({text: None for values in (compared.values, *columns) for text in values.held})


def _is_expected(compared: Trace, wanted: str, held: list[str]) -> bool:
    """Whether it is a listed code, in a variable that keeps to its list, and just did not occur."""
    return set(compared.values.order or ("Y", "N")) >= {wanted, *held}


def _report_case(scope: Scope, compared: Trace, wanted: str, variant: str, at: Place) -> None:
    name = _name(compared)
    message = f'"{wanted}" does not match "{variant}", which {name} holds: case matters.'
    _report(scope, compared, message, f"Correct the data, or compare upper({name}).", at)


def _report(scope: Scope, compared: Trace, message: str, remedy: str, at: Place) -> None:
    column = next(compared.origins(), None)
    dataset, variable = (column.table, column.about.name) if column else (scope.reported_as, "")
    file = scope.run.locate(*at)
    scope.run.report(
        Finding("value-not-found", "warning", message, remedy, file, dataset, variable)
    )

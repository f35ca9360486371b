"""Warn of a compared value that the data do not hold: usually a typo or a difference in case."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Sequence

from adam.expr.scope import Place, Scope, Trace
from adam.expr.showing import show
from sdtm_in.messages import Finding, nearest

_VALUES_LISTED = 8
_SHORTEST_MISSPELT = 5  # shorter codes differ by a letter on purpose
_WORD = re.compile(r"\w+")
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
        dosed = _of_dosing(scope, compared, at)
        if wanted in dosed and not _misspelt(wanted, set(held) - dosed):
            return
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
    words = [_WORD.findall(text) for text in unmatched]
    for part in parts:
        if any(test(text, part) for text in (*held, *_of_dosing(scope, searched, at))):
            continue
        size = len(_WORD.findall(part))
        phrases = {" ".join(each[n : n + size]) for each in words for n in range(len(each))}
        if close := _misspelt(part, phrases):
            _report_close(scope, searched, part, close, at)
        elif held and len(parts) == 1:  # of a list, such as of prohibited drugs, none need occur
            _report(
                scope, searched, f'No record\'s {_name(searched)} matches "{part}".', _ACCEPT, at
            )
    return None


def check_keys(scope: Scope, recoded: Trace, keys: Collection[str], at: Place) -> None:
    """Check a `map` whose `otherwise` would take the values of a misspelt key."""
    held = set(recoded.values.held)
    for key in keys:
        if key not in held and (close := _misspelt(key, held.difference(keys))):
            _report_close(scope, recoded, key, close, at)


def _of_dosing(scope: Scope, compared: Trace, at: Place) -> set[str]:
    """A period is the dosing's, so another domain need not have a record in each."""
    is_period = at[:1] == ("periods",) and at[-1] == "where"
    return scope.run.dosing_texts(_name(compared)) if is_period else set()


def _misspelt(wanted: str, texts: Iterable[str]) -> str:
    """Return a text that has one letter more, less, changed or swapped. A digit is no typo."""
    for text in sorted(text for text in texts if abs(len(text) - len(wanted)) <= 1):
        one, other = wanted.casefold(), text.casefold()
        for _ in ("from the left", "from the right"):
            same = len(os.path.commonprefix([one, other]))
            one, other = one[same:][::-1], other[same:][::-1]
        is_slip = max(len(one), len(other)) == 1 or (len(one) == 2 and one == other[::-1])
        is_long = max(len(text), len(wanted)) >= _SHORTEST_MISSPELT
        if is_slip and is_long and not any(map(str.isdigit, one + other)):
            return text
    return ""


def _report_close(scope: Scope, compared: Trace, wanted: str, close: str, at: Place) -> None:
    message = f'No record\'s {_name(compared)} matches "{wanted}", but some have "{close}".'
    _report(scope, compared, message, _ACCEPT, at)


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

"""The functions that work row by row."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adam.derive import decimals
from adam.derive.dates import compute_age, compute_study_day, date_part
from adam.derive.groups import Array
from adam.derive.moments import HOUR, to_days
from adam.expr.operators import extreme, negate
from adam.expr.values import (
    TEXTS,
    Kind,
    Values,
    alike,
    as_kind,
    complete,
    condition,
    either,
    texts,
)
from adam.spec.syntax import ExpressionError
from adam.stats.rounding import LAST_PLACES, round_half_away
from sdtm_in.iso8601 import parse_duration

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
MANY = 50


@dataclass(frozen=True)
class Function:
    apply: Callable[..., Values]
    words: str  # {0} is the first argument, {rest} the others and {all} all of them
    fewest: int = 1
    most: int = 1
    keeps_scale: bool = False  # its result is on the scale of its argument


def _data(values: Values, kind: Kind = "number") -> Array:
    return as_kind(values, kind).data


def _single(values: Values, kind: Kind) -> str | float:
    """Return an argument that is the same on every row."""
    data = _data(values, kind)
    if not len(data):
        return " " if kind == "text" else 1
    if values.missing.any() or (data != data[0]).any():
        raise ExpressionError("An argument after the first must be a constant here.")
    return str(data[0]) if kind == "text" else float(data[0])


def _whole(values: Values, lowest: int, highest: int) -> int:
    number = float(_single(values, "number"))
    if not (number.is_integer() and lowest <= number <= highest):
        raise ExpressionError(
            f"The last argument must be a whole number from {lowest} to {highest}."
        )
    return int(number)


def _mathematical(function: Callable[[Array], Array]) -> Callable[[Values], Values]:
    def apply(values: Values) -> Values:
        with np.errstate(all="ignore"):
            result = function(_data(values))
        return Values("number", result).only_where(np.isfinite(result))

    return apply


def _round(values: Values, digits: Values | None = None) -> Values:
    places = _whole(digits, -15, 15) if digits is not None else 0
    numbers = _data(values)
    has_decimals = np.abs(numbers) * 10.0**places < 10.0**decimals.DIGITS
    recorded = np.where(has_decimals, numbers * (1 + LAST_PLACES), numbers)
    return Values("number", round_half_away(recorded, places))


def _floor(numbers: Array) -> Array:
    return np.floor(decimals.without_noise(numbers, numbers))


def _coalesce(*columns: Values) -> Values:
    result, *others = alike(*columns)
    found = ~columns[0].missing
    for given, other in zip(columns[1:], others, strict=True):
        keeps = found
        if result.span is not None:  # with nothing to fall back on, keep what is known of it
            keeps = found | (given.missing & result.span.exists)
        result = either(keeps, result, other)
        found = found | ~given.missing
    return result


def _extreme(highest: bool) -> Callable[..., Values]:
    return lambda *columns: functools.reduce(functools.partial(extreme, highest), alike(*columns))


def _parse_number(prefix: str) -> Callable[[Values], Values]:
    pattern = re.compile(rf"{prefix}\s*({_NUMBER})")

    def parse(text: str) -> float:
        match = pattern.fullmatch(text.strip())
        return float(match[1]) if match else np.nan

    def apply(values: Values) -> Values:
        if values.kind in ("number", "condition"):
            return Values("number", values.data)
        return Values("number", values.map(parse, float))

    return apply


def to_text(values: Values) -> Values:
    if values.kind in (*TEXTS, "none"):
        return as_kind(values, "text")
    if values.kind == "moment":
        values = as_kind(values, "date")
    _, first, codes = np.unique(values.data, return_index=True, return_inverse=True)
    return texts([values.show(row) for row in first], codes).only_where(~values.missing)


def _upper(values: Values) -> Values:
    return values.map_text(str.upper).meaning_as(values)


TEXT_TESTS: dict[str, Callable[[str, str], bool]] = {
    "contains": str.__contains__,
    "startswith": str.startswith,
}


def _text_test(test: Callable[[str, str], bool]) -> Callable[..., Values]:
    def apply(values: Values, *patterns: Values) -> Values:
        wanted = [str(_single(pattern, "text")) for pattern in patterns]
        found = values.map(lambda t: any(test(t, w) for w in wanted), bool)
        return condition(found, values.missing & ~values.is_empty_for("no"))

    return apply


def _part(values: Values, separator: Values, position: Values) -> Values:
    by, index = str(_single(separator, "text")), _whole(position, 1, 99) - 1
    return values.map_text(lambda text: "".join(text.split(by)[index : index + 1]).strip())


def _hours_between(start: Values, end: Values) -> Values:
    return Values("number", (_data(end, "datetime") - _data(start, "datetime")) / HOUR)


def _on_dates(compute: Callable[[Array, Array], Array]) -> Callable[[Values, Values], Values]:
    return lambda one, other: Values("number", compute(_data(one, "date"), _data(other, "date")))


def _day(seconds: Array) -> Values:
    return Values("date", np.where(np.isfinite(seconds), to_days(seconds), np.nan))


def _year(values: Values) -> Values:
    moments = values.moments
    first, last = (date_part(_day(edge).data, "Y") for edge in (moments.earliest, moments.latest))
    return Values("number", np.where(first == last, first + 1970, np.nan))


def _surely(values: Values) -> Values:
    return condition(as_kind(values, "condition").true)


FUNCTIONS: dict[str, Function] = {
    "missing": Function(lambda x: condition(x.missing), "{0} is missing"),
    "known": Function(lambda x: condition(~x.missing), "{0} is not missing"),
    "surely": Function(_surely, "it is certain that {0}"),
    "possibly": Function(lambda x: negate(_surely(negate(x))), "it cannot be ruled out that {0}"),
    "coalesce": Function(_coalesce, "{0} or, if that is missing, {rest}", 2, MANY, True),
    "least": Function(_extreme(False), "the least of {all}", 2, MANY, True),
    "greatest": Function(_extreme(True), "the greatest of {all}", 2, MANY, True),
    "abs": Function(_mathematical(np.abs), "the absolute value of {0}"),
    "sqrt": Function(_mathematical(np.sqrt), "the square root of {0}"),
    "log": Function(_mathematical(np.log), "the natural logarithm of {0}"),
    "exp": Function(_mathematical(np.exp), "e to the power of {0}"),
    "floor": Function(_mathematical(_floor), "{0} rounded down", keeps_scale=True),
    "round": Function(
        _round, "{0}, rounded to {1} decimals with halves away from zero", 1, 2, True
    ),
    "number": Function(_parse_number(""), "{0} as a number", keeps_scale=True),
    "bound": Function(
        _parse_number("(?:[<>]=?)?"), "the number in {0}, ignoring any < or >", keeps_scale=True
    ),
    "text": Function(to_text, "{0} as text"),
    "upper": Function(_upper, "{0} in upper case"),
    "contains": Function(_text_test(TEXT_TESTS["contains"]), "{0} contains {rest}", 2, MANY),
    "startswith": Function(_text_test(TEXT_TESTS["startswith"]), "{0} starts with {rest}", 2, MANY),
    "part": Function(_part, "part {2} of {0}, split at {1}", 3, 3),
    "date": Function(lambda x: complete(x, "date"), "the date of {0}"),
    "datetime": Function(lambda x: complete(x, "datetime"), "the date and time of {0}"),
    "earliest": Function(
        lambda x: _day(x.moments.earliest), "the first day that {0} could stand for"
    ),
    "latest": Function(lambda x: _day(x.moments.latest), "the last day that {0} could stand for"),
    "year": Function(_year, "the year of {0}"),
    "age": Function(_on_dates(compute_age), "the whole years from {0} to {1}", 2, 2),
    "study_day": Function(
        _on_dates(compute_study_day), "the day of {0}, with {1} as day 1 and no day 0", 2, 2
    ),
    "hours": Function(lambda x: Values("number", parse_duration(_data(x, "text"))), "{0} in hours"),
    "hours_between": Function(_hours_between, "the hours from {0} to {1}", 2, 2),
}

"""Arithmetic, comparison and three-valued logic on columns."""

import functools
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from adam.derive import decimals
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.expr.values import (
    KIND_NAMES,
    MOMENTS,
    TEXTS,
    Kind,
    Values,
    alike,
    as_kind,
    condition,
    either,
    from_moments,
    rank,
)
from adam.spec.syntax import ExpressionError

# How an empty value is read where its column does not say that it means no. Compared with an
# answer such as "Y", it is "usually" no, unless a flag was left undecided. "Strict" takes it as
# unknown. "Lenient" takes it as no in every case in which a study file of format 1 can expect that.
Caution = Literal["strict", "usual", "lenient"]
_ANSWERS = ("Y", "NOT DONE")
_LENIENT_ENDINGS = ("DTYPE", "DTF", "TMF")

_SIGN_TESTS: dict[str, Callable[[Array, Array | int], Array]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_PRODUCTS = {"*": np.multiply, "/": np.divide, "**": np.power}
_DATE_ARITHMETIC: dict[tuple[Kind, str, Kind], Kind] = {
    ("date", "-", "date"): "number",
    ("date", "-", "number"): "date",
    ("date", "+", "number"): "date",
    ("number", "+", "date"): "date",
}


def negate(values: Values) -> Values:
    return Values("condition", 1 - as_kind(values, "condition").data)


def all_of(*conditions: Values) -> Values:
    """False if any is false, even when another is unknown."""
    data = [as_kind(values, "condition").data for values in conditions]
    some_false = functools.reduce(np.fmin, data) == 0
    return Values("condition", np.where(some_false, 0.0, functools.reduce(np.minimum, data)))


def any_of(*conditions: Values) -> Values:
    """True if any is true, even when another is unknown."""
    return negate(all_of(*map(negate, conditions)))


def choose(test: Values, when_true: Values, when_false: Values) -> Values:
    test = as_kind(test, "condition")
    chosen = either(test.true, *alike(when_true, when_false)).only_where(~test.missing)
    return chosen.with_empty("undecided", test.missing) if chosen.kind == "text" else chosen


def calculate(left: Values, symbol: str, right: Values) -> Values:
    """Apply + - * / or **. What has no finite answer, such as x / 0, is missing."""
    if left.kind == right.kind == "text" and symbol == "+":
        return Values("text", left.data + right.data).only_where(~left.missing & ~right.missing)
    left, right = (_operand(side) for side in (left, right))
    kind = _DATE_ARITHMETIC.get((left.kind, symbol, right.kind))
    if kind is None and {left.kind, right.kind} != {"number"}:
        raise ExpressionError(
            f"{symbol} cannot be applied to {KIND_NAMES[left.kind]} and {KIND_NAMES[right.kind]}.",
            "Convert with number(), date() or hours_between().",
        )
    with np.errstate(all="ignore"):
        if symbol in "+-":
            result = decimals.add(left.data, right.data if symbol == "+" else -right.data)
        else:
            result = _PRODUCTS[symbol](left.data, right.data)
    known = np.isfinite(result) & ~left.missing & ~right.missing
    values = Values(kind or "number", np.where(known, result, np.nan))
    date, days = (left, right) if left.kind == "date" else (right, left)
    if kind == "date" and date.span is not None:
        shift = np.floor(days.data if symbol == "+" else -days.data)
        return replace(values, span=date.span.plus_days(shift))
    return values


def extreme(highest: bool, first: Values, second: Values) -> Values:
    """Return the higher or the lower of two columns of one kind; missing if either is."""
    if first.kind in MOMENTS:
        pick = np.maximum if highest else np.minimum
        one, other = first.moments, second.moments
        span = Moments(pick(one.earliest, other.earliest), pick(one.latest, other.latest))
        if first.kind != "iso":
            return from_moments(first.kind, span)
        takes_first = one.latest == span.latest if highest else one.earliest == span.earliest
        return replace(either(takes_first, first, second), span=span).only_where(span.exists)
    first, second = _on_one_scale(first, second)
    gain = rank(second) - rank(first)
    return either(gain <= 0 if highest else gain >= 0, first, second).only_where(~np.isnan(gain))


def _on_one_scale(left: Values, right: Values) -> tuple[Values, Values]:
    codelist = left.codelist if left.order else right.codelist
    return replace(left, codelist=codelist), replace(right, codelist=codelist)


def compare(left: Values, symbol: str, right: Values) -> Values:
    """Apply a comparison; it is unknown when a side is missing."""
    kinds = {left.kind, right.kind}
    if "none" in kinds:
        return Values("condition", np.full(len(left), np.nan))
    if kinds <= {*MOMENTS, "text"} and kinds & set(MOMENTS):
        return _compare_moments(left.moments, symbol, right.moments)
    if len(kinds) > 1:
        raise ExpressionError(
            f"{KIND_NAMES[left.kind].capitalize()} cannot be compared with "
            f"{KIND_NAMES[right.kind]}.",
            'Put text in "quotes", or convert it with number() or date().',
        )
    if left.kind == "text" and symbol in ("==", "!="):
        return condition(_SIGN_TESTS[symbol](left.data, right.data), left.missing | right.missing)
    if left.kind == "text":
        left, right = (Values("number", rank(side)) for side in _on_one_scale(left, right))
    sign = decimals.compare(left.data, right.data)
    return condition(_SIGN_TESTS[symbol](sign, 0), np.isnan(sign))


def equals_text(values: Values, literal: str, written: str, caution: Caution) -> Values:
    """Compare with a text written in the expression."""
    if literal == "":
        return condition(values.missing)
    if values.kind not in (*TEXTS, "none"):
        raise ExpressionError(
            f'{KIND_NAMES[values.kind].capitalize()} cannot be compared with the text "{literal}".',
            "Leave out the quotes around a number.",
        )
    unknown = values.missing & ~_empty_is_no(values, literal, written, caution)
    return condition(values.map(literal.__eq__, bool), unknown)


def _empty_is_no(values: Values, literal: str, written: str, caution: Caution) -> Array:
    says_no = values.is_empty_for("no") & (literal != "N")
    if caution == "lenient" and (literal in _ANSWERS or written.endswith(_LENIENT_ENDINGS)):
        return values.missing
    if caution == "usual" and literal in _ANSWERS:
        return says_no | values.is_empty_for("missing")
    return says_no


def depends_on_caution(values: Values, literal: str, written: str) -> bool:
    """Whether it matters to this comparison how an empty value is read."""
    if not literal or values.kind in MOMENTS:
        return False
    strict = _empty_is_no(values, literal, written, "strict")
    return bool((strict != _empty_is_no(values, literal, written, "lenient")).any())


def _operand(values: Values) -> Values:
    kinds: dict[Kind, Kind] = {"iso": "date", "moment": "date", "none": "number"}
    return as_kind(values, kinds.get(values.kind, values.kind))


def _compare_moments(left: Moments, symbol: str, right: Moments) -> Values:
    if symbol in ("==", "!="):
        differ = any_of(*(_compare_moments(left, side, right) for side in "<>"))
        return differ if symbol == "!=" else negate(differ)
    before = left.before(right) if symbol in ("<", ">=") else right.before(left)
    return Values("condition", before if symbol in "<>" else 1 - before)

"""Arithmetic, comparison and three-valued logic on columns."""

import functools
import operator
from collections.abc import Callable

import numpy as np

from adam.derive import decimals
from adam.derive.groups import Array
from adam.expr.syntax import ExpressionError
from adam.expr.values import (
    DAY,
    KIND_NAMES,
    MOMENTS,
    TEXTS,
    Kind,
    Values,
    alike,
    as_kind,
    condition,
    has_time,
    rank,
    span,
)

# CDISC leaves a flag, a completion status, a derivation type or an imputation flag empty to say
# no, so a comparison with these values or of these variables is never unknown.
_ANSWERS = ("Y", "NOT DONE")
_NAME_ENDINGS = ("DTYPE", "DTF", "TMF")

_SIGN_TESTS: dict[str, Callable[[Array, Array | int], Array]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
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
    first, second = alike(when_true, when_false)
    order = first.order if first.order == second.order else ()
    chosen = Values(first.kind, np.where(test.true, first.data, second.data), order)
    return chosen.only_where(~test.missing)


def calculate(left: Values, symbol: str, right: Values) -> Values:
    """Apply + - * / or **. What has no finite answer, such as x / 0, is missing."""
    if left.kind == right.kind == "text" and symbol == "+":
        return Values("text", left.data + right.data).only_where(~left.missing & ~right.missing)
    left, right = (_operand(side) for side in (left, right))
    kind = _DATE_ARITHMETIC.get((left.kind, symbol, right.kind), "number")
    if {left.kind, right.kind} != {"number"} and (
        left.kind,
        symbol,
        right.kind,
    ) not in _DATE_ARITHMETIC:
        raise ExpressionError(
            f"{symbol} cannot be applied to {KIND_NAMES[left.kind]} and {KIND_NAMES[right.kind]}.",
            "Convert with number(), date() or hours_between().",
        )
    with np.errstate(all="ignore"):
        if symbol in "+-":
            result = decimals.add(left.data, right.data if symbol == "+" else -right.data)
        else:
            result = {"*": np.multiply, "/": np.divide, "**": np.power}[symbol](
                left.data, right.data
            )
    return Values(kind, result).only_where(np.isfinite(result) & ~left.missing & ~right.missing)


def compare(left: Values, symbol: str, right: Values) -> Values:
    """Apply a comparison; it is unknown when a side is missing."""
    kinds = {left.kind, right.kind}
    if "none" in kinds:
        return Values("condition", np.full(len(left), np.nan))
    if kinds <= {*MOMENTS, "text"} and kinds & set(MOMENTS):
        return _compare_dates(left, symbol, right)
    if len(kinds) > 1:
        raise ExpressionError(
            f"{KIND_NAMES[left.kind].capitalize()} cannot be compared with "
            f"{KIND_NAMES[right.kind]}.",
            'Put text in "quotes", or convert it with number() or date().',
        )
    if left.kind == "text" and symbol in ("==", "!="):
        return condition(_SIGN_TESTS[symbol](left.data, right.data), left.missing | right.missing)
    if left.kind == "text":
        order = left.order or right.order
        left, right = (Values("number", rank(Values("text", s.data, order))) for s in (left, right))
    sign = decimals.compare(left.data, right.data)
    return condition(_SIGN_TESTS[symbol](sign, 0), np.isnan(sign))


def equals_text(values: Values, literal: str, name: str) -> Values:
    """Compare with a text written in the expression."""
    if literal == "":
        return condition(values.missing)
    texts = as_kind(values, "text") if values.kind in (*TEXTS, "none") else None
    if texts is None:
        raise ExpressionError(
            f'{KIND_NAMES[values.kind].capitalize()} cannot be compared with the text "{literal}".',
            "Leave out the quotes around a number.",
        )
    empty_means_no = literal in _ANSWERS or name.endswith(_NAME_ENDINGS)
    return condition(texts.map(literal.__eq__, bool), None if empty_means_no else texts.missing)


def _operand(values: Values) -> Values:
    kinds: dict[Kind, Kind] = {"iso": "date", "none": "number"}
    return as_kind(values, kinds.get(values.kind, values.kind))


def _compare_dates(left: Values, symbol: str, right: Values) -> Values:
    """Compare times where both sides have one, else days; partial dates may leave it unknown."""
    for side in (left, right):
        as_kind(side, "date")  # refuses text that is no date
    timed = has_time(left) & has_time(right)
    (left_first, left_last), (right_first, right_last) = (_bounds(s, timed) for s in (left, right))
    lowest, highest = np.sign(left_first - right_last), np.sign(left_last - right_first)
    test = _SIGN_TESTS[symbol]
    undecided = (test(lowest, 0) != test(highest, 0)) | (lowest * highest < 0) | np.isnan(lowest)
    return condition(test(lowest, 0), undecided)


def _bounds(values: Values, timed: Array) -> tuple[Array, Array]:
    first, last = span(values)
    return np.where(timed, first, first // DAY), np.where(timed, first, last // DAY)

"""Put an expression into plain words, for define.xml and the code description."""

import ast
from collections.abc import Sequence

from adam.expr.scope import Column, Trace
from adam.expr.values import MOMENTS, as_kind
from adam.spec.syntax import Reference

_COMPARISONS = {
    "==": ("is", "is"),
    "!=": ("is not", "is not"),
    "<": ("is less than", "is before"),
    "<=": ("is at most", "is on or before"),
    ">": ("is greater than", "is after"),
    ">=": ("is at least", "is on or after"),
    "in": ("is", "is"),
    "not in": ("is none of", "is none of"),
}
_OPPOSITES = {
    "the subject has any ": "the subject has no ",
    "it is certain that ": "it is not certain that ",
}
_BINDING: dict[type, int] = {ast.Add: 1, ast.Sub: 1, ast.Mult: 2, ast.Div: 2, ast.Pow: 3}


def sentence(words: str) -> str:
    start = len(words) - len(words.lstrip("("))
    return f"{words[:start]}{words[start : start + 1].upper()}{words[start + 1 :]}."


def listed(items: Sequence[str], last: str = "and") -> str:
    """Join words as a sentence does: "A, B and C"."""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def bracketed(trace: Trace) -> str:
    return f"({trace.words})" if trace.compound else trace.words


def constant(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"' if value else "empty"
    return "missing" if value is None else str(value).lower()


def reference(name: Reference, column: Column) -> str:
    if name.parts[0] == "this":
        return f"this record's {name.parts[-1]}"
    return (
        column.about.name
        if len(name.parts) == 1 or " " in column.about.name
        else ".".join(name.parts)
    )


def joined(parts: Sequence[Trace], word: str) -> str:
    # A phrase with a `where` of its own would seem to run on into the next one.
    phrases = [f"({p.words})" if p.compound or " where " in p.words else p.words for p in parts]
    return (f", {word} " if len(parts) > 2 else f" {word} ").join(phrases)


def negated(part: Trace) -> str:
    for start, opposite in _OPPOSITES.items():
        if part.words.startswith(start) and not part.compound:
            return opposite + part.words.removeprefix(start)
    return f"it is false that {bracketed(part)}"


def choice(test: Trace, when_true: Trace, when_false: Trace) -> str:
    return f"{bracketed(when_true)} if {test.words}, otherwise {when_false.words}"


def calculation(node: ast.BinOp, symbol: str, left: Trace, right: Trace) -> str:
    def operand(side: ast.expr, trace: Trace, weakest: int) -> str:
        if isinstance(side, ast.BinOp):
            return trace.words if _BINDING[type(side.op)] >= weakest else f"({trace.words})"
        return f"({trace.words})" if " " in trace.words else trace.words

    binding = _BINDING[type(node.op)]
    sign = {"*": "x", "**": "to the power of"}.get(symbol, symbol)
    first = operand(node.left, left, binding + (symbol == "**"))
    return f"{first} {sign} {operand(node.right, right, binding + 1)}"


def comparison(left: Trace, symbol: str, others: Sequence[Trace]) -> str:
    of_dates = any(trace.values.kind in MOMENTS for trace in (left, *others))
    rest = listed([_enclosed(other) for other in others], "and" if symbol == "not in" else "or")
    return f"{_enclosed(left)} {_COMPARISONS[symbol][of_dates]} {rest}"


def _enclosed(side: Trace) -> str:
    """Bracket a side of a comparison that has clauses of its own."""
    has_clause = bool(side.parts or side.inner) and any(w in side.words for w in (" where ", ", "))
    return f"({side.words})" if has_clause else side.words


def chain(node: ast.Compare, parts: Sequence[Trace], phrases: Sequence[str]) -> str:
    if [type(op) for op in node.ops] == [ast.LtE, ast.LtE]:
        low, middle, high = parts
        return f"{bracketed(middle)} is from {low.words} to {high.words}"
    return " and ".join(phrases)


def call(template: str, parts: Sequence[Trace]) -> str:
    words = [f"({p.words})" if p.compound or " where " in p.words else p.words for p in parts]
    if template.endswith("{0}") and not parts[0].compound:
        words[0] = parts[0].words
    # The only optional argument is round()'s decimals.
    phrase = template.format(*words, "0", all=listed(words), rest=listed(words[1:], "or"))
    return phrase.replace(" to 1 decimals ", " to 1 decimal ")


def treatment(collected: Trace, names: dict[str, str]) -> str:
    held = as_kind(collected.values, "text").held
    renamed = [
        f'"{text}" is {name}' for text, name in names.items() if text != name and text in held
    ]
    if " if " in collected.words:  # the rule spells the treatments out
        return collected.words
    return f"the treatment named by {bracketed(collected)}" + (
        f" ({'; '.join(renamed)})" if renamed else ""
    )

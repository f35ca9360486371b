"""Parse an expression and refuse whatever is not in the language. Nothing is ever executed."""

import ast
import functools
import math
import warnings
from collections.abc import Container, Iterator
from dataclasses import dataclass

MAX_LENGTH = 4000
MAX_DEPTH = 40

_ALLOWED = (
    *(ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.Call, ast.keyword, ast.Load),
    *(ast.BoolOp, ast.And, ast.Or, ast.UnaryOp, ast.Not, ast.USub, ast.IfExp, ast.Tuple, ast.List),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow),
    *(ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In, ast.NotIn),
)
_INSTEAD: dict[type, str] = {
    ast.BitAnd: "Write `and` for &.",
    ast.BitOr: "Write `or` for |.",
    ast.BitXor: "Write ** for a power.",
    ast.Invert: "Write `not` for ~.",
    ast.Is: "Write missing(X), or compare with ==.",
    ast.IsNot: "Write known(X), or compare with !=.",
}
_HOW_TO_WRITE = (
    "Compare with ==, !=, <, <=, >, >= or in; join with lower-case and, or, not; "
    'put text in "quotes".'
)


class ExpressionError(ValueError):
    """An expression that cannot be parsed or evaluated; its caller knows where it stands."""

    def __init__(self, message: str, remedy: str = "", code: str = "expression") -> None:
        super().__init__(f"{message} {remedy}".strip())
        self.message, self.remedy, self.code = message, remedy, code


@dataclass(frozen=True)
class Reference:
    """A name, maybe qualified: `AGE`, `DM.AGE`, `PH.CHG`, `ADEFF.PH["Day 8"].CHG`."""

    parts: tuple[str, ...]
    occasion: tuple[str, ...] = ()  # the visit in brackets, then a time point, a side or the like


@functools.lru_cache(maxsize=2048)
def parse(text: str) -> ast.expr:
    """Return the syntax tree of `text`, whose lines are read as one."""
    if len(text) > MAX_LENGTH:
        raise ExpressionError(
            f"The expression has over {MAX_LENGTH} characters.", "Split it into variables."
        )
    line = text.replace("\n", " ").strip()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(line, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        column = getattr(error, "offset", None)
        where = f" at character {column}" if column else ""
        raise ExpressionError(f"`{text.strip()}` cannot be read{where}.", _HOW_TO_WRITE) from None
    _check(tree, 1)
    encoded = line.encode()  # offsets count bytes
    if b"#" in encoded[tree.end_col_offset :] or tree.end_lineno != 1:
        raise ExpressionError(
            "A # inside the expression would hide the rest of it.", "Put the comment above the key."
        )
    for node in ast.walk(tree):
        if isinstance(node, ast.expr):
            vars(node)["source"] = encoded[node.col_offset : node.end_col_offset].decode()
    return tree


def reference_of(node: ast.expr) -> Reference:
    """Flatten a name with its dots and brackets."""
    match node:
        case ast.Name(id=name):
            return Reference((name,))
        case ast.Attribute(value=inner, attr=name):
            outer = reference_of(inner)
            return Reference((*outer.parts, name), outer.occasion)
        case ast.Subscript(value=inner, slice=key) if not reference_of(inner).occasion:
            items = key.elts if isinstance(key, ast.Tuple) else [key]
            texts = [item.value for item in items if isinstance(item, ast.Constant)]
            if len(texts) == len(items) and texts:
                return Reference(reference_of(inner).parts, tuple(map(str, texts)))
    raise ExpressionError(
        "A dot or brackets can follow only a name.",
        'Write a reference like PH.CHG or ADEFF.PH["Day 8"], and a function like upper(X).',
    )


def references(node: ast.AST) -> Iterator[Reference]:
    """Yield the names in an expression, but not those of its functions."""
    if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
        yield reference_of(node)
        return
    for child in ast.iter_child_nodes(node):
        if child is not getattr(node, "func", None):
            yield from references(child)


def names_in(text: str) -> set[str]:
    """Return the first word of each name in an expression."""
    return {reference.parts[0] for reference in references(parse(text))}


def own_names(node: ast.AST, aggregates: Container[str]) -> set[str]:
    """Return the names that an expression reads on its own row, and not in another table."""
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in aggregates:
        keys = (keyword.value for keyword in node.keywords if keyword.arg == "by")
        asking = (r.parts[1] for r in references(node) if r.parts[0] == "this" and r.parts[1:])
        return {*asking, *(r.parts[0] for key in keys for r in references(key))}
    if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
        return {reference_of(node).parts[0]}
    children = (c for c in ast.iter_child_nodes(node) if c is not getattr(node, "func", None))
    return {name for child in children for name in own_names(child, aggregates)}


def conjuncts(node: ast.expr) -> list[ast.expr]:
    """Return the parts of `A and B and ...`."""
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        return [part for value in node.values for part in conjuncts(value)]
    return [node]


def source_of(node: ast.expr) -> str:
    """Return the text that a node was parsed from."""
    return str(getattr(node, "source", ""))


def _check(node: ast.AST, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ExpressionError(
            f"The expression is nested over {MAX_DEPTH} levels deep.", "Split it into variables."
        )
    if not isinstance(node, _ALLOWED):
        raise ExpressionError(
            f"Python's {type(node).__name__} is not part of the expression language.",
            _INSTEAD.get(type(node), _HOW_TO_WRITE),
        )
    for child in ast.iter_child_nodes(node):
        _check(child, depth + 1)
    match node:
        case ast.Constant(value=value) if not _is_plain(value):
            raise ExpressionError("A constant must be text, a finite number, True, False or None.")
        case ast.Call(func=func, keywords=keywords) if not isinstance(func, ast.Name) or not all(
            keyword.arg for keyword in keywords
        ):
            raise ExpressionError("Only a listed function can be called.", "Write it as upper(X).")
        case ast.Attribute() | ast.Subscript():
            reference_of(node)


def _is_plain(value: object) -> bool:
    if isinstance(value, int | float):
        return abs(value) < 1e300 and math.isfinite(value)
    return value is None or isinstance(value, str) and value.isprintable()

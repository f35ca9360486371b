"""Take a condition apart: what it demands of subjects, and which comparisons it is made of."""

import ast
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

from adam.expr.aggregates import NAMES as AGGREGATES
from adam.spec.syntax import parse

_OPPOSITES = {"surely": "possibly", "possibly": "surely"}


def implied(condition: str, is_known: Callable[[ast.expr], bool]) -> str | None:
    """Return what a condition demands of the names that `is_known` accepts; None if nothing.

    Of `SEX == "F" and AESER == "Y"` that is `SEX == "F"`, for one who knows ADSL alone. With
    `or` in place of `and` it is nothing, as anybody may have a serious event.
    """
    part = _implied(parse(condition), is_known, negated=False)
    return ast.unparse(part) if part else None


def references(node: ast.expr) -> Iterator[ast.expr]:
    """Yield the names read on the record itself, and any aggregate that depends on the record."""
    if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
        yield node
    elif _is_aggregate(node):
        if any(map(_looks_back, ast.walk(node))):
            yield node
    else:
        for child in node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node):
            if isinstance(child, ast.expr):
                yield from references(child)


def names_in(condition: str) -> list[str]:
    """Return the plain variables that a condition reads on the record."""
    found = (node.id for node in references(parse(condition)) if isinstance(node, ast.Name))
    return list(dict.fromkeys(found))


def substituted(condition: str, replacements: Mapping[str, str]) -> str:
    """Put an expression in the place of each of these names, outside aggregates."""

    class Substitution(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            if isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
                name = ast.unparse(node)
                return parse(replacements[name]) if name in replacements else node
            is_aggregate = isinstance(node, ast.Call) and _is_aggregate(node)
            return node if is_aggregate else self.generic_visit(node)

    # A tree of its own, as `parse` shares those that it returns.
    return ast.unparse(Substitution().visit(ast.parse(condition, mode="eval")))


def comparisons(node: ast.expr) -> Iterator[ast.Compare]:
    """Yield the single comparisons that must all hold if the condition does."""
    match node:
        case ast.BoolOp(op=ast.And(), values=parts):
            for part in parts:
                yield from comparisons(part)
        case ast.Call(func=ast.Name(id="surely"), args=[part]):
            yield from comparisons(part)
        case ast.Compare():
            yield from _links(node)


def _implied(
    node: ast.expr, is_known: Callable[[ast.expr], bool], *, negated: bool
) -> ast.expr | None:
    if all(map(is_known, references(node))):
        return _not(node) if negated else node
    match node:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _implied(operand, is_known, negated=not negated)
        case ast.BoolOp(op=operator, values=operands):
            parts = [_implied(operand, is_known, negated=negated) for operand in operands]
            known = [part for part in parts if part]
            if isinstance(operator, ast.And) != negated:
                return ast.BoolOp(ast.And(), known) if len(known) > 1 else next(iter(known), None)
            return ast.BoolOp(ast.Or(), known) if len(known) == len(parts) else None
        case ast.Compare(ops=[_, _, *_]):
            return _implied(ast.BoolOp(ast.And(), [*_links(node)]), is_known, negated=negated)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            branches = ([test, body], [_not(test), otherwise])
            either = ast.BoolOp(ast.Or(), [ast.BoolOp(ast.And(), both) for both in branches])
            return _implied(either, is_known, negated=negated)
        case ast.Call(func=ast.Name(id=name), args=[operand]) if name in _OPPOSITES:
            part = _implied(operand, is_known, negated=negated)
            function = ast.Name(_OPPOSITES[name] if negated else name)
            return ast.Call(function, [part], []) if part else None
    return None


def _links(chain: ast.Compare) -> Iterator[ast.Compare]:
    sides = pairwise([chain.left, *chain.comparators])
    for operator, (left, right) in zip(chain.ops, sides, strict=True):
        yield ast.Compare(left, [operator], [right])


def _not(node: ast.expr) -> ast.expr:
    return ast.UnaryOp(ast.Not(), node)


def _is_aggregate(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) in AGGREGATES


def _looks_back(node: ast.AST) -> bool:
    """Whether a part of an aggregate refers to the record on which it is evaluated."""
    if isinstance(node, ast.keyword):
        return node.arg == "by"
    return isinstance(node, ast.Name) and node.id == "this"

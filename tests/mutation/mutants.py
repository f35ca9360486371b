"""Every mutant that Cosmic Ray makes of the source, and a seeded sample of them."""

import ast
import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path

# An operator is swapped only within its family. `a >> b` for `a + b`, or `is` for `<`, fails on
# any array, and such mutants would flatter the tests.
FAMILIES = (
    {"Add", "Sub", "Mul", "Div", "FloorDiv", "Mod", "Pow"},
    {"BitAnd", "BitOr", "BitXor"},
    {"Eq", "NotEq", "Lt", "LtE", "Gt", "GtE"},
    {"Is", "IsNot"},
)
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


@dataclass(frozen=True)
class Mutant:
    """One change to one file. Its name holds no line number, so it outlasts edits elsewhere."""

    name: str
    path: str
    line: int
    source: Callable[[], str]


def sample(root: Path, folders: list[str], size: int, seed: int) -> tuple[list[Mutant], int]:
    """Return the mutants whose names hash lowest, and how many there are in all."""
    paths = sorted(path for folder in folders for path in (root / folder).rglob("*.py"))
    every = [mutant for path in paths for mutant in _mutants(root, path)]
    every.sort(key=lambda mutant: hashlib.sha256(f"{seed} {mutant.name}".encode()).digest())
    return list(islice(filter(_compiles, every), size)), len(every)


def _compiles(mutant: Mutant) -> bool:
    """Cosmic Ray also writes `a & not b`, which no test is needed to find."""
    try:
        compile(mutant.source(), mutant.path, "exec")
    except SyntaxError:
        return False
    return True


def lines_to_reach(source: str, line: int) -> range:
    """Return the lines of which a test must run one: the statement's, or for a constant, any."""
    for function in ast.walk(ast.parse(source)):
        if isinstance(function, FUNCTIONS) and line in _span(function):
            spans = [_span(node) for node in ast.walk(function) if isinstance(node, ast.stmt)]
            return min((span for span in spans if line in span), key=len)
    return range(1, source.count("\n") + 2)


def _span(node: ast.stmt) -> range:
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return range(first, node.end_lineno + 1)


def _mutants(root: Path, path: Path) -> Iterator[Mutant]:
    from cosmic_ray.ast import ast_nodes, get_ast
    from cosmic_ray.mutating import mutate_code

    source, file = path.read_text("utf-8"), path.relative_to(root).as_posix()
    lines, nodes, types = source.splitlines(), list(ast_nodes(get_ast(source))), _types(source)
    seen: Counter[str] = Counter()
    for kind, operator in _operators():
        places = ((node, at) for node in nodes for at, _ in operator.mutation_positions(node))
        for occurrence, (node, at) in enumerate(places):
            is_star_of_signature = node.parent.type == "parameters"
            if is_star_of_signature or any(start <= at < end for start, end in types):
                continue
            name = f"{file}: {lines[at[0] - 1].strip()}: {kind}"
            seen[name] += 1
            make = cache(partial(mutate_code, source, operator, occurrence))
            yield Mutant(f"{name} {seen[name]}", file, at[0], make)


def _operators() -> Iterator[tuple[str, object]]:
    from cosmic_ray.operators.provider import OperatorProvider

    provider = OperatorProvider()
    for name in provider:
        kind, *swap = name.split("_")
        is_swap = kind in ("ReplaceBinaryOperator", "ReplaceComparisonOperator")
        if is_swap and not any(family.issuperset(swap) for family in FAMILIES):
            continue
        if not provider[name].arguments():
            yield name, provider[name]()


def _types(source: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Return where each type annotation starts and ends."""
    found = (
        getattr(node, field, None)
        for node in ast.walk(ast.parse(source))
        for field in ("annotation", "returns")
    )
    return [((n.lineno, n.col_offset), (n.end_lineno, n.end_col_offset)) for n in found if n]

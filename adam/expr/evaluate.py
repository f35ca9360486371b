"""Evaluate an expression on the rows of a scope, keeping what is needed to explain any row."""

import ast
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from adam.derive.groups import Array, filled
from adam.expr import aggregates, literals, operators, wording
from adam.expr.functions import FUNCTIONS, TEXT_TESTS
from adam.expr.operators import Caution
from adam.expr.scope import Context, Place, Scope, Steps, Trace, report_undecided
from adam.expr.treatments import treatment_of
from adam.expr.values import MOMENTS, Kind, Values, as_kind, constant
from adam.metadata import Step
from adam.spec.syntax import ExpressionError, parse, reference_of, source_of
from sdtm_in.messages import Finding, InputError, nearest

_Side = tuple[ast.expr, Trace]  # of a comparison
_SYMBOLS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.In: "in", ast.NotIn: "not in"},
}


@contextmanager
def located(run: Context, at: Place, dataset: str = "", variable: str = "") -> Iterator[None]:
    """Give an expression's error its place in the study file."""
    try:
        yield
    except ExpressionError as error:
        file = run.locate(*at)
        raise InputError(
            Finding(error.code, "error", error.message, error.remedy, file, dataset, variable)
        ) from None


def evaluate(
    scope: Scope,
    text: str,
    at: Place,
    kind: Kind | None = None,
    deriving: str = "",
    caution: Caution = "usual",
) -> Trace:
    """Evaluate `text`, which stands at `at` in the study file, as `kind` if one is needed."""
    with located(scope.run, at, scope.name, deriving):
        evaluator = Evaluator(scope, at, deriving, caution)
        trace = evaluator.visit(parse(text))
        return evaluator.convert(trace, kind) if kind else trace


def presumes(trace: Trace) -> bool:
    """Whether its value depends on how an empty flag is read."""
    return any(part.presumes for part in trace.walk())


def decide(
    scope: Scope,
    text: str,
    at: Place,
    kind: Kind | None = "condition",
    among: Array | None = None,
    deriving: str = "",
) -> Trace:
    """Evaluate what chooses records. An undecided flag counts as no there, with a warning."""
    trace = evaluate(scope, text, at, kind, deriving)
    if not presumes(trace):
        return trace
    lenient = evaluate(scope, text, at, kind, deriving, "lenient")
    presumed = trace.values.missing & ~lenient.values.missing
    scope.warn(
        "flag-undecided",
        presumed if among is None else presumed & among,
        f"It is unknown for these whether {trace.words}; the empty value is taken as no.",
        "Complete the data, or say what unknown means with surely() or possibly().",
        showing=trace.columns(),
        at=at,
    )
    return lenient


def select(
    scope: Scope, text: str, at: Place, among: Array | None = None, deriving: str = ""
) -> Trace:
    """Evaluate a filter. Rows on which it is unknown are not selected, and are reported."""
    trace = decide(scope, text, at, "condition", among, deriving)
    report_undecided(scope, trace, at, among)
    return trace


def steps_of(traces: Sequence[Trace], row: int) -> Steps:
    """Join the steps of several traces, each once."""
    steps = itertools.chain.from_iterable(trace.steps(row) for trace in traces)
    return tuple({(step.text, step.value): step for step in steps}.values())


def _literal_last(left: _Side, right: _Side) -> tuple[_Side, _Side]:
    is_literal = isinstance(left[0], ast.Constant) and left[0].value is not None
    return (right, left) if is_literal and not isinstance(right[0], ast.Constant) else (left, right)


class Evaluator:
    def __init__(
        self, scope: Scope, at: Place, deriving: str = "", caution: Caution = "usual"
    ) -> None:
        self.scope, self.at, self.deriving, self.caution = scope, at, deriving, caution
        self._rows: Array | None = None

    def among(self, rows: Array) -> "Evaluator":
        """Evaluate as if the other rows had no text."""
        narrowed = Evaluator(self.scope, self.at, self.deriving, self.caution)
        narrowed._rows = rows if self._rows is None else rows & self._rows
        return narrowed

    def _conditions(self, operands: list[ast.expr], settles: bool) -> list[Trace]:
        """Text that cannot be read does not matter on a row that an earlier operand settles."""
        if self._rows is None:
            with suppress(ExpressionError):
                return [self.convert(self.visit(operand), "condition") for operand in operands]
        parts, reader = [], self.among(filled(len(self.scope), True))
        for operand in operands:
            parts.append(reader.convert(reader.visit(operand), "condition"))
            reader = reader.among(parts[-1].values.data != settles)
        return parts

    def within(self, scope: Scope, name: str) -> "Evaluator":
        """Evaluate the arguments of the aggregate `name`. Only any() can hand on a doubt."""
        loses_doubt = self.caution == "strict" and name != "any"
        return Evaluator(scope, self.at, caution="usual" if loses_doubt else self.caution)

    def visit(self, node: ast.expr) -> Trace:
        match node:
            case ast.Constant(value=value):
                return Trace(constant(value, len(self.scope)), wording.constant(value))
            case ast.Name() | ast.Attribute() | ast.Subscript():
                reference = reference_of(node)
                column = self.scope.resolve(reference, self.deriving)
                words = wording.reference(reference, column)
                values = column.values
                if self._rows is not None and values.kind == "text":
                    values = values.only_where(self._rows)
                return Trace(values, words, lambda row: (column.step(row),), column=column)
            case ast.BoolOp(op=op, values=operands):
                is_and = isinstance(op, ast.And)
                parts = self._conditions(operands, settles=not is_and)
                values = (operators.all_of if is_and else operators.any_of)(
                    *(p.values for p in parts)
                )
                words = wording.joined(parts, "and" if is_and else "or")
                return self._combine(values, words, parts, compound=True)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                part = self.convert(self.visit(operand), "condition")
                return self._shown(
                    node, operators.negate(part.values), wording.negated(part), [part]
                )
            case ast.UnaryOp(operand=operand):
                part = self.convert(self.visit(operand), "number")
                values = Values("number", 0.0 - part.values.data)
                return self._combine(values, f"-{wording.bracketed(part)}", [part])
            case ast.BinOp():
                return self._calculate(node)
            case ast.Compare():
                return self._compare(node)
            case ast.IfExp(test=test, body=body, orelse=orelse):
                parts = [self.visit(part) for part in (test, body, orelse)]
                values = operators.choose(*(part.values for part in parts))
                trace = self._combine(values, wording.choice(*parts), parts, compound=True)
                return replace(trace, passes_on=tuple(parts[1:]))
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, node)
        raise ExpressionError("A list can stand only after `in`.", 'Write X in ("A", "B").')

    def convert(self, trace: Trace, kind: Kind) -> Trace:
        """Convert to `kind`, reporting the partial dates that become missing."""
        if trace.values.kind == kind:
            return trace
        try:
            values = as_kind(trace.values, kind)
        except ExpressionError as error:
            remedy = (
                'Compare it with a value, as in X == "Y".' if kind == "condition" else error.remedy
            )
            raise ExpressionError(f"{trace.words}: {error.message}", remedy) from None
        if kind == "moment":
            return replace(trace, values=values)
        self.scope.warn(
            "partial-date",
            values.missing & ~trace.values.missing,
            f"The {kind} is missing where {trace.words} is incomplete.",
            "Complete it in SDTM, or say which day counts with earliest() or latest().",
            showing=trace.columns(),
            variable=self.deriving,
            at=self.at,
        )
        return self._combine(values, trace.words, [trace], trace.compound)

    def _combine(
        self, values: Values, words: str, parts: list[Trace], compound: bool = False
    ) -> Trace:
        return Trace(
            values, words, lambda row: steps_of(parts, row), tuple(parts), compound=compound
        )

    def _shown(self, node: ast.expr, values: Values, words: str, parts: list[Trace]) -> Trace:
        """Make a trace that has a line of its own in an explanation."""
        text = source_of(node)

        def steps(row: int) -> Steps:
            return (Step("condition", text, values.show(row), steps_of(parts, row)),)

        return Trace(values, words, steps, tuple(parts))

    def _calculate(self, node: ast.BinOp) -> Trace:
        parts = [self.visit(side) for side in (node.left, node.right)]
        parts = [
            self.convert(p, "date") if p.values.kind in ("iso", "moment") else p for p in parts
        ]
        symbol = _SYMBOLS[type(node.op)]
        values = operators.calculate(parts[0].values, symbol, parts[1].values)
        return self._combine(
            values, wording.calculation(node, symbol, *parts), parts, compound=True
        )

    def _compare(self, node: ast.Compare) -> Trace:
        left_node, left = node.left, self.visit(node.left)
        parts, results, phrases, presumes = [left], [], [], False
        for op, comparator in zip(node.ops, node.comparators, strict=True):
            symbol = _SYMBOLS[type(op)]
            is_list = isinstance(comparator, ast.Tuple | ast.List)
            if symbol.endswith("in") != is_list or not getattr(comparator, "elts", True):
                raise ExpressionError("`in` goes with a list.", 'Write X in ("A", "B").')
            nodes = getattr(comparator, "elts", [comparator])
            others = [self.visit(item) for item in nodes]
            if symbol in ("==", "!=", "in", "not in"):
                pairs = [
                    _literal_last((left_node, left), other)
                    for other in zip(nodes, others, strict=True)
                ]
                equal = operators.any_of(
                    *(self._equal(source_of(name), one, *other) for (name, one), other in pairs)
                )
                presumes |= any(
                    operators.depends_on_caution(one.values, item.value, source_of(name))
                    for (name, one), (item, _) in pairs
                    if isinstance(item, ast.Constant) and isinstance(item.value, str)
                )
                results.append(equal if symbol in ("==", "in") else operators.negate(equal))
            else:
                results.append(operators.compare(left.values, symbol, others[0].values))
            phrases.append(wording.comparison(left, symbol, others))
            parts += others
            left_node, left = nodes[-1], others[-1]
        words = wording.chain(node, parts, phrases)
        trace = self._shown(node, operators.all_of(*results), words, parts)
        return replace(
            trace, compound=len(parts) > 2 and " is from " not in words, presumes=presumes
        )

    def _equal(self, written: str, left: Trace, node: ast.expr, right: Trace) -> Values:
        if not isinstance(node, ast.Constant):
            return operators.compare(left.values, "==", right.values)
        if node.value is None:
            raise ExpressionError("Nothing equals None.", "Write missing(X) or known(X).")
        is_date = left.values.kind in MOMENTS and node.value != ""
        if isinstance(node.value, str) and not is_date:
            result = operators.equals_text(left.values, node.value, written, self.caution)
        else:
            result = operators.compare(left.values, "==", right.values)
        if not is_date:
            literals.check_equal(self.scope, left, node.value, self.at)
        return result

    def _call(self, name: str, node: ast.Call) -> Trace:
        if name in aggregates.NAMES:
            return aggregates.aggregate(self, name, node)
        if name == "treatment":
            parts = self.arguments(node, 1, 1)
            values = treatment_of(self.scope, parts[0], self.deriving, self.at)
            words = wording.treatment(parts[0], self.scope.run.treatment_names)
            return self._combine(values, words, parts)
        if name not in FUNCTIONS:
            similar = nearest(name, [*FUNCTIONS, *aggregates.NAMES, "treatment"])
            remedy = f"Did you mean {similar[0]}()?" if similar else "See the list of functions."
            raise ExpressionError(f"There is no function {name}().", remedy)
        function = FUNCTIONS[name]
        # These two say what unknown means, so nothing is presumed inside them.
        inner = Evaluator(self.scope, self.at, self.deriving)
        inner._rows = self._rows
        reader = inner if name in ("surely", "possibly") else self
        parts = reader.arguments(node, function.fewest, function.most)
        if name in ("age", "study_day"):
            parts = [self.convert(part, "date") for part in parts]
        try:
            values = function.apply(*(part.values for part in parts))
        except ExpressionError as error:
            raise ExpressionError(f"{source_of(node)}: {error.message}", error.remedy) from None
        words = wording.call(function.words, parts)
        if name in TEXT_TESTS:
            wanted = [text for part in parts[1:] for text in as_kind(part.values, "text").held]
            literals.check_parts(self.scope, parts[0], wanted, TEXT_TESTS[name], self.at)
        if values.kind == "condition":
            return self._shown(node, values, words, parts)
        trace = self._combine(values, words, parts, compound=len(parts) > 1)
        picks = name in ("coalesce", "least", "greatest")
        return replace(trace, passes_on=tuple(parts)) if picks else trace

    def arguments(self, node: ast.Call, fewest: int, most: int) -> list[Trace]:
        if node.keywords or not fewest <= len(node.args) <= most:
            wanted = str(fewest) if fewest == most else f"{fewest} to {most}"
            raise ExpressionError(f"{source_of(node.func)}() takes {wanted} unnamed argument(s).")
        return [self.visit(argument) for argument in node.args]

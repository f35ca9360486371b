"""Codelists: the study's own, a variable's numeric twin, and the check that values are listed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from adam import standards
from adam.derive.groups import Array
from adam.engine.registry import Standing
from adam.engine.table import RuleTable
from adam.expr.evaluate import located
from adam.expr.scope import Column, Place
from adam.expr.values import Values
from adam.metadata import Codelist, Term
from adam.spec.syntax import ExpressionError
from sdtm_in.messages import InputError, nearest

_VALUES_NAMED = 10


def codelist_of(name: str, codes: dict[str, str]) -> Codelist:
    return Codelist(name, tuple(Term(code, meaning) for code, meaning in codes.items()))


def add_numeric_twin(
    table: RuleTable,
    name: str,
    standing: Standing,
    at: Place,
    numbers: dict[str, float] | None = None,
) -> None:
    """Add NAME + N, which holds `numbers`, or else each code's position."""

    def derive() -> Column:
        primary = table.own(name)
        codes = numbers or {code: float(n) for n, code in enumerate(primary.values.order, 1)}
        if not codes:
            with located(table.run, at, table.name, name):
                raise ExpressionError("Only text with codes can be numbered.", "Give it `codes`.")
        refuse_other_values(table, primary.values, codes, name, at)
        data = primary.values.map(lambda text: codes.get(text, np.nan), float)
        meanings = {f"{number:.12g}": code for code, number in codes.items()}
        return table.make(
            f"{name}N",
            Values("number", data),
            f"The number of {name}: {'; '.join(f'{n} is {code}' for n, code in meanings.items())}.",
            primary.sources,
            lambda row: (primary.step(row),),
            label=None if standards.variable(f"{name}N") else f"{primary.about.label} (N)",
            codelist=codelist_of("Treatment (N)" if numbers else f"{name}N", meanings),
        )

    table.rules.add(f"{name}N", derive, standing, at)


def refuse_other_values(
    table: RuleTable,
    texts: Values,
    allowed: Iterable[str],
    what: str,
    at: Place,
    among: Array | None = None,
) -> None:
    """Stop at values that a mapping or a list of codes does not cover."""
    listed = list(allowed)
    outside = texts.map(lambda text: text not in ("", *listed), bool)
    outside = outside if among is None else outside & among
    if not outside.any():
        return
    found = sorted(set(texts.data[outside]))
    similar = "".join(f' The nearest listed is "{s}".' for s in nearest(found[0], listed, 1))
    message = f"{what} has values that are not listed: {', '.join(found[:_VALUES_NAMED])}."
    remedy = f"Correct the data or list them.{similar}"
    finding = table.finding("value-not-mapped", "error", outside, message, remedy, at=at)
    records = zip(finding.records, texts.data[outside], strict=False)
    raise InputError(replace(finding, records=tuple(f"{who}: {text}" for who, text in records)))

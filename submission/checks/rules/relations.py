"""The rules that relations.toml states as data: a function for each shape."""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adam.standards.names import PLACEHOLDER
from submission.checks.data import AdamData, Findings, differ
from submission.checks.rules.baseline import TOLERANCE
from submission.checks.rules.pairs import one_to_one


@dataclass(frozen=True)
class Relation:
    """One line of relations.toml, which says what each field means."""

    code: str
    variable: str
    applies_to: Sequence[str] = ()
    since: str = ""
    needs: Sequence[str] = ()
    beside: str = ""
    other: str = ""
    within: Sequence[str] = ()
    empty_counts: bool = False
    values: Sequence[str | float] = ()

    def variables(self, data: AdamData) -> Iterator[tuple[str, Callable[[str], str]]]:
        """Yield each variable concerned, and a function that gives its indices to other names."""
        for match in data.matching(self.variable):
            yield match[0], _indexer(match.groupdict())


def _indexer(indices: dict[str, str]) -> Callable[[str], str]:
    return lambda families: PLACEHOLDER.sub(lambda index: indices[index[0]], families)


def _exists_with(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        if rule.beside and not data.has(indexed(rule.beside)):
            continue
        for need in map(indexed, rule.needs):
            if not data.named(need):
                yield data.finding(rule.code, f"There is no {' or '.join(need.split())}.", name)


def _filled_with(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        for need in map(indexed, rule.needs):
            names = data.named(need) or need.split()
            wrong = data.filled(name) & ~np.any([data.filled(each) for each in names], axis=0)
            message = f"Values are filled where {' or '.join(names)} is not."
            yield from data.flag(rule.code, wrong, message, name, *names)


def _one_to_one(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        yield from one_to_one(data, rule.code, name, indexed(rule.other), by_parameter=True)


def _one_value(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        within = list(map(indexed, rule.within))
        needed = within if rule.empty_counts else [*within, name]
        wrong = data.varies(name, within, np.all([data.filled(each) for each in needed], axis=0))
        message = f"Values differ within one {' and '.join(within)}."
        yield from data.flag(rule.code, wrong, message, name, *within)


def _values(data: AdamData, rule: Relation) -> Findings:
    for name in data.named(rule.variable):
        wrong = data.filled(name) & ~data.holds(name, *rule.values)
        message = f"Values are other than {', '.join(map(str, rule.values))} or null."
        yield from data.flag(rule.code, wrong, message, name)


def _implies_yes(data: AdamData, rule: Relation) -> Findings:
    for name in data.named(rule.variable) if data.has(rule.other) else ():
        wrong = data.holds(name, "Y") & ~data.holds(rule.other, "Y")
        message = f"The flag is not Y where {name} is."
        yield from data.flag(rule.code, wrong, message, rule.other, name)


def _at_baseline(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        other = indexed(rule.other)
        if data.is_text(name, other) or data.is_numeric(name, other):
            wrong = data.holds("ABLFL", "Y") & data.filled(name) & differ(data[name], data[other])
            message = f"The baseline record's {name} is not its {other}."
            yield from data.flag(rule.code, wrong, message, name, other)


def _ratio(data: AdamData, rule: Relation) -> Findings:
    for name, indexed in rule.variables(data):
        divisor = indexed(rule.other)
        if not data.is_numeric(name, "AVAL", divisor):
            continue
        shown = (name, "AVAL", divisor)
        by_zero = data.filled(name) & (data[divisor] == 0)
        yield from data.flag(rule.code, by_zero, f"Values are filled where {divisor} is 0.", *shown)
        quotient = data["AVAL"] / data[divisor]
        wrong = ~by_zero & ((data[name] - quotient).abs() > TOLERANCE * quotient.abs())
        yield from data.flag(rule.code, wrong, f"Values are not AVAL / {divisor}.", *shown)


def _two_digits(data: AdamData, rule: Relation) -> Findings:
    any_digits = re.sub("xx|zz", "[0-9]+", rule.variable).replace("*", "[MF]").replace(" ", "|")
    standard = data.named(rule.variable)
    for name in data.names:
        if re.fullmatch(any_digits, name) and name not in standard:
            yield data.finding(rule.code, "The index is not 01 to 99.", name)


_SHAPES = {
    "exists_with": _exists_with,
    "filled_with": _filled_with,
    "one_to_one": _one_to_one,
    "one_value": _one_value,
    "values": _values,
    "implies_yes": _implies_yes,
    "at_baseline": _at_baseline,
    "ratio": _ratio,
    "two_digits": _two_digits,
}


def _load() -> list[tuple[Callable[[AdamData, Relation], Findings], Relation]]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="ascii"))
    return [
        (_SHAPES[shape], Relation(applies_to=line.pop("in", ()), **line))
        for shape, lines in tables.items()
        for line in lines
    ]


_RELATIONS = _load()


def relations(data: AdamData) -> Findings:
    for check, rule in _RELATIONS:
        applies = not rule.applies_to or {data.structure, data.subclass} & {*rule.applies_to}
        if applies and data.may_follow(rule.since):
            yield from check(data, rule)


RULES = (relations,)

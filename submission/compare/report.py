"""The outcome of a comparison, and its report: a line for each dataset, then the details."""

import os
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from submission.compare.columns import Tolerance
from submission.compare.datasets import ATTRIBUTES, DatasetComparison, differences

EXAMPLES = 10
_LONGEST_VALUE = 40
_WIDTH = 98


@dataclass(frozen=True, eq=False)
class Comparison:
    """What differs between BASE and OTHER."""

    base: Path
    other: Path
    tolerance: Tolerance
    datasets: tuple[DatasetComparison, ...]  # those on both sides
    only_in_base: tuple[str, ...]
    only_in_other: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def equal(self) -> bool:
        return self.differences.empty

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Every difference, one to a row."""
        sides = {"base": self.only_in_base, "other": self.only_in_other}
        parts = [
            differences(f"dataset only in {side}", len(names), dataset=list(names))
            for side, names in sides.items()
        ]
        parts += [dataset.differences for dataset in self.datasets]
        return pd.concat(parts, ignore_index=True)

    def report(self) -> str:
        """A summary, then for each dataset what differs, with the first examples."""
        return _report(self)


def _report(comparison: Comparison) -> str:
    tolerance = comparison.tolerance
    lines = [
        f"BASE   {comparison.base}",
        f"OTHER  {comparison.other}",
        f"Tolerance: {tolerance.absolute:g} absolute, {tolerance.relative:g} relative",
        *comparison.notes,
        "",
        *_table([("Dataset", "Records", "Variables", "Result"), *_summary(comparison)]),
    ]
    for dataset in comparison.datasets:
        lines += ["", dataset.name, *(f"  {line}" for line in _details(dataset))]
    count = len(comparison.differences)
    lines += ["", f"{_counted(count, 'difference')}." if count else "No differences."]
    return "\n".join(map(_printable, lines)) + "\n"


def _summary(comparison: Comparison) -> Iterator[tuple[str, ...]]:
    for dataset in comparison.datasets:
        kinds = dataset.differences["kind"].value_counts(sort=False)
        result = ", ".join(_counted(count, kind) for kind, count in kinds.items())
        sizes = (
            f"{a:,}" if a == b else f"{a:,} / {b:,}"
            for a, b in (dataset.records, dataset.variables)
        )
        yield dataset.name, *sizes, f"differs: {result}" if result else "equal"
    for side, names in (("BASE", comparison.only_in_base), ("OTHER", comparison.only_in_other)):
        for name in names:
            yield name, "", "", f"only in {side}"


def _details(dataset: DatasetComparison) -> Iterator[str]:
    by = f" by {', '.join(dataset.keys)} (from {dataset.keys_from})" if dataset.keys else ""
    yield f"{_counted(dataset.matched, 'record')} paired{by}."
    for note in dataset.notes:
        yield from _wrapped(note)
    found = dataset.differences
    for side in ("base", "other"):
        if names := found["variable"][found["kind"] == f"variable only in {side}"].tolist():
            yield from _wrapped(f"Variables only in {side.upper()}: {', '.join(names)}")
    if len(attributes := found[found["kind"].isin(ATTRIBUTES)]):
        yield "Attributes that differ:"
        rows = [
            (row.variable or "(dataset)", row.kind, row.base or "(none)", row.other or "(none)")
            for row in attributes.itertuples()
        ]
        yield from _indented(_table([("Variable", "Attribute", "BASE", "OTHER"), *rows]))
    for side in ("base", "other"):
        if len(lone := found[found["kind"] == f"record only in {side}"]):
            yield f"{_counted(len(lone), 'record')} only in {side.upper()}:"
            first = lone.head(EXAMPLES)
            places = zip(first[f"{side}_record"], first["keys"], strict=True)
            yield from _indented(_table([(f"record {at}", keys) for at, keys in places]), len(lone))
    for name, values in found[found["kind"] == "value"].groupby("variable", sort=False):
        yield from _values(str(name), values)


def _values(name: str, values: pd.DataFrame) -> Iterator[str]:
    facts = [f"{name} differs in {_counted(len(values), 'record')}"]
    if pd.notna(largest := values["difference"].abs().max()):
        facts.append(f"by up to {largest:.6g}")
    for side in ("base", "other"):
        if missing := int((values[side] == "").sum()):
            facts.append(f"{missing:,} missing in {side.upper()}")
    yield ", ".join(facts) + ":"
    rows = [
        (*_contrast(row.base, row.other), row.keys or f"record {row.base_record}")
        for row in values.head(EXAMPLES).itertuples()
    ]
    yield from _indented(_table([("BASE", "OTHER", "Record"), *rows]), len(values))


def _contrast(base: str, other: str) -> list[str]:
    """Shorten two long values to the part where they begin to differ."""
    alike = len(os.path.commonprefix([base, other]))
    start = alike - _LONGEST_VALUE // 2 if alike >= _LONGEST_VALUE else 0
    shown = []
    for value in (base, other):
        end = start + _LONGEST_VALUE
        before, after = "..." if start else "", "..." if len(value) > end else ""
        part = f"{before}{value[start:end]}{after}"
        shown.append(f'"{part}"' if part != part.strip() else part or "(missing)")
    return shown


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _indented(lines: Iterable[str], total: int = 0) -> Iterator[str]:
    yield from (f"    {line}" for line in lines)
    if total > EXAMPLES:
        yield f"    and {total - EXAMPLES:,} more"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _counted(count: int, thing: str) -> str:
    noun, space, rest = thing.partition(" ")
    return f"{count:,} {noun}{'' if count == 1 else 's'}{space}{rest}"


def _printable(line: str) -> str:
    """Show control characters and odd spaces, which are differences that the eye would miss."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)

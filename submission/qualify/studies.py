"""The expected values of whole studies: tables whose rows are paired with the package's by keys."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from submission.qualify import rows
from submission.qualify.evidence import Evidence

STUDIES = Path(__file__).with_name("data") / "studies"  # a folder for each template, by its name


@dataclass(frozen=True)
class ExpectedTable:
    """One entry of a checks.json."""

    path: Path
    dataset: str
    keys: list[str]
    where: dict[str, Any]
    tolerance: float
    right: str

    @property
    def name(self) -> str:
        return self.path.name.partition(".")[0]

    def in_words(self) -> str:
        return (
            f"Compare the expected {self.path.name}, by {', '.join(self.keys)}, with "
            f"{rows.selection_in_words(self.dataset, self.where)}. Tolerance {self.tolerance:g}."
        )

    def check(self, package: Path) -> Evidence:
        """Compare every expected value. Only results.csv may have more rows."""
        written = defaultdict(list)
        for row in rows.written_rows(package, self.dataset, self.where):
            written[self._key(row)].append(row)
        evidence = Evidence()
        for expected in rows.csv_rows(self.path):
            self._check_row(expected, written.pop(self._key(expected), []), evidence)
        if self.dataset != rows.RESULTS:
            evidence.differences += [f"{rows.shown(*key)}: row not expected" for key in written]
        return evidence

    def _key(self, row: rows.Record) -> tuple[rows.Value, ...]:
        return tuple(row.get(name, "") for name in self.keys)

    def _check_row(
        self, expected: rows.Record, matches: list[rows.Record], evidence: Evidence
    ) -> None:
        place = rows.shown(*self._key(expected))
        names = [name for name in expected if name not in self.keys]
        evidence.compared += len(names)
        if len(matches) != 1:
            evidence.differences.append(f"{place}: expected 1 row, found {len(matches)}")
            return
        for name in names:
            found = matches[0].get(name, "no such variable")
            if not rows.agree(expected[name], found, self.tolerance):
                evidence.differences.append(
                    f"{place}: {name} expected {rows.shown(expected[name])}, "
                    f"found {rows.shown(found)}"
                )


def study_folders() -> list[Path]:
    return sorted(path.parent for path in STUDIES.glob("*/checks.json"))


def expected_tables(folder: Path) -> list[ExpectedTable]:
    """Read a folder's checks.json. The files that it names may be gzipped."""
    tables = []
    for entry in json.loads((folder / "checks.json").read_text("utf-8")):
        path = folder / entry["expected"]
        table = ExpectedTable(
            path if path.exists() else folder / f"{path.name}.gz",
            entry["dataset"],
            [key.upper() for key in entry["keys"]],
            entry.get("where", {}),
            entry.get("tolerance", rows.TOLERANCE),
            entry.get("right", ""),
        )
        tables.append(table)
    return tables

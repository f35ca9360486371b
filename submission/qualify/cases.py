"""Cases: small studies, each with an expect.yaml that says what is right."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

import adam
from define.text import counted
from sdtm_in.messages import InputError
from submission import layout
from submission.package.build import write
from submission.qualify import rows
from submission.qualify.evidence import Evidence

CASES = Path(__file__).with_name("data") / "cases"
# Errors that say that no build can run here, and nothing about the case or the software
OBSTACLES = ("output-failed", "output-unusable", "output-busy", "build-time-unusable")


class ShippedCase:
    """One folder of the cases. Their README gives the keys of expect.yaml."""

    def __init__(self, folder: Path) -> None:
        expect = yaml.load((folder / "expect.yaml").read_text("utf-8"), yaml.BaseLoader)
        self.folder = folder
        self.name = f"{folder.parent.name}/{folder.name}"
        self.right = " ".join(expect["right"].replace("`", '"').split())
        self.values: list[dict[str, Any]] = expect.get("values", [])
        self.tolerance = float(expect.get("tolerance", rows.TOLERANCE))
        self.warns: list[list[str]] = expect.get("warns", [])
        self.says: list[str] = expect.get("says", [])
        self.never_says: list[str] = expect.get("never_says", [])
        self.may_refuse: list[str] = expect.get("may_refuse", [])

    def in_words(self) -> str:
        steps = [
            f"Compare {counted(len(table['rows']), 'expected row')} "
            f"({', '.join(table['columns'])}) with "
            f"{rows.selection_in_words(table['dataset'], table.get('where', {}))}."
            for table in self.values
        ]
        if self.values:
            steps.append(f"Tolerance {self.tolerance:g}.")
        steps += [f"A warning or error must name {_either(words)}." for words in self.warns]
        steps += [f'define.xml must have "{text}".' for text in self.says]
        steps += [f'define.xml must not have "{text}".' for text in self.never_says]
        if self.may_refuse:
            steps.append(f"The build may refuse, naming {_either(self.may_refuse)}.")
        return " ".join(steps)

    def check(self, out: Path) -> Evidence:
        """Build the case into `out`, and compare. A refusal that is not allowed is raised."""
        evidence = Evidence()
        try:
            write(adam.build(self.folder / "study.yaml"), out, not self._needs_whole_package())
        except InputError as error:
            if not self.may_refuse or error.findings[0].code in OBSTACLES:
                raise
            # Neither the folder's own name nor a remedy's suggestion must supply the words.
            said = " ".join(str(replace(finding, remedy="")) for finding in error.findings)
            said = " ".join(said.replace(str(self.folder), "").split())
            evidence.expect(_mentions(said, self.may_refuse), f"Refused in other words: {said}")
            evidence.remark = f"Refused: {error.findings[0].code}"
            return evidence
        for table in self.values:
            self._check_values(table, out, evidence)
        if self.warns:
            self._check_warnings(out, evidence)
        if self.says or self.never_says:
            self._check_define(out, evidence)
        return evidence

    def _needs_whole_package(self) -> bool:
        reads_results = any(table["dataset"] == rows.RESULTS for table in self.values)
        return reads_results or bool(self.warns or self.says or self.never_says)

    def _check_values(self, table: dict[str, Any], out: Path, evidence: Evidence) -> None:
        names = [name.upper() for name in table["columns"]]
        place = f"{rows.file_name(table['dataset'])} ({', '.join(names)})"
        written = rows.written_rows(out, table["dataset"], table.get("where", {}), names)
        left = [[row.get(name, "") for name in names] for row in written]
        evidence.compared += len(names) * len(table["rows"]) or 1  # that there is no row counts too
        for row in table["rows"]:
            expected = [rows.plain(value) for value in row]
            match = next((found for found in left if self._same(expected, found)), None)
            if match is None:
                evidence.differences.append(f"{place} lacks the row {rows.shown(*expected)}")
            else:
                left.remove(match)
        evidence.differences += [f"{place} has the unexpected row {rows.shown(*r)}" for r in left]

    def _same(self, expected: list[rows.Value], found: list[rows.Value]) -> bool:
        return all(rows.agree(a, b, self.tolerance) for a, b in zip(expected, found, strict=True))

    def _check_warnings(self, out: Path, evidence: Evidence) -> None:
        warnings = [
            rows.shown(*finding.values())
            for finding in rows.csv_rows(rows.written_file(out, layout.FINDINGS.name))
            if finding["SEVERITY"] != "note"
        ]
        for words in self.warns:
            is_said = any(_mentions(warning, words) for warning in warnings)
            evidence.expect(is_said, f"No warning or error names {_either(words)}")

    def _check_define(self, out: Path, evidence: Evidence) -> None:
        define = rows.written_file(out, "adsl.xpt").with_name("define.xml").read_text("utf-8")
        for text in self.says:
            evidence.expect(text in define, f"define.xml lacks {text}")
        for text in self.never_says:
            evidence.expect(text not in define, f"define.xml has {text}")


def case_folders() -> list[Path]:
    return sorted(path.parent for path in CASES.glob("*/*/expect.yaml"))


def _either(words: list[str]) -> str:
    return ", and ".join(word.replace("|", " or ") for word in words)


def _mentions(text: str, words: list[str]) -> bool:
    return all(re.search(rf"(?<!\w)(?:{word})(?!\w)", text, re.IGNORECASE) for word in words)

"""Every rule, seen to fire on a good package that has been broken."""

import re
from pathlib import Path

import pytest

from submission.checks import RULES, validate
from tests.submission.checks.breaks import DATA_BREAKS
from tests.submission.checks.file_breaks import FILE_BREAKS
from tests.submission.checks.relation_breaks import RELATION_BREAKS
from tests.submission.checks.sample import ADAM, Sample

BREAKS = DATA_BREAKS | FILE_BREAKS
MANUAL = Path(__file__).parents[3] / "docs/checks.md"


def test_the_good_package_has_no_finding(tmp_path):
    assert validate(Sample(tmp_path).write()) == []


@pytest.mark.parametrize("case", BREAKS)
def test_a_broken_package_is_reported(case, tmp_path):
    _, severity, code, *variable = case.partition(";")[0].split()
    sample = Sample(tmp_path)
    BREAKS[case](sample)
    # Checking the one dataset that the case is about is several times quicker.
    alone = case in DATA_BREAKS and sample.changed and sample.changed[0].startswith(ADAM)
    target = sample.file(sample.changed[0]) if alone else sample.write()
    found = [f for f in validate(target) if f.code == code]
    assert (severity, "".join(variable)) in [(f.severity, f.variable) for f in found]
    assert all(f.remedy and str(tmp_path) not in str(f) for f in found)
    if severity != "error":
        assert not [f for f in found if f.severity == "error"]


def test_no_rule_lacks_a_break():
    broken = {case.partition(";")[0].split()[2] for case in BREAKS}
    broken |= {case.code for case in RELATION_BREAKS}
    assert set(RULES) - broken == {"acceptance-unused"}  # see test_validate.py
    assert {case.split()[0] for case in BREAKS} == {"-", *map(str, range(1, 93))}


def test_each_break_fires_the_rule_that_has_its_number(shared):
    text = (shared / "reference/standards.md").read_text()
    numbered = dict(re.findall(r"(?m)^(\d+)\. (.*)$", text))
    assert len(numbered) == 92
    for number, rule in numbered.items():
        codes = {c.partition(";")[0].split()[2] for c in BREAKS if c.split()[0] == number}
        references = " ".join(RULES[code].reference for code in codes)
        assert all(name in references for name in re.findall(r"[A-Z]{2}\d{4}[AB]?", rule)), rule


def test_the_manual_lists_the_rules_as_they_are():
    lines = []
    for group in dict.fromkeys(rule.group for rule in RULES.values()):
        lines += [
            "",
            f"### {group}",
            "",
            "| Code | Severity | Rule | Compare |",
            "| --- " * 4 + "|",
        ]
        for code, rule in RULES.items():
            if rule.group == group:
                title = rule.title.replace("*", r"\*")
                lines.append(f"| `{code}` | {rule.severity} | {title} | {rule.reference} |")
    assert MANUAL.read_text().endswith("\n".join(lines) + "\n")

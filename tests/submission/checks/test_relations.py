"""Pinnacle 21's further ADaM rules: for each, records that keep it and a change that breaks it."""

import re

import pytest

from submission.checks import RULES, validate
from tests.submission.checks.relation_breaks import RELATION_BREAKS
from tests.submission.checks.sample import DEFINE, Sample


def found(sample, name):
    return {(f.severity, f.code, f.variable) for f in validate(sample.file(sample[name].path))}


def citing(version, tmp_path, change):
    sample = Sample(tmp_path)
    change(sample)
    sample.replace(DEFINE, b'Type="IG" Version="1.3"', f'Type="IG" Version="{version}"'.encode())
    return sample


@pytest.mark.parametrize("case", RELATION_BREAKS, ids=lambda case: case.ids.split()[0])
def test_the_good_records_pass_and_the_change_is_reported(case, tmp_path):
    codes = []
    for folder, changes in (("good", ()), ("broken", case.changes)):
        sample = Sample(tmp_path / folder)
        for change in (*case.good, *changes):
            name, _, line = change.partition(": ") if ": " in change else (case.dataset, "", change)
            sample[name].put(line) if "|" in line else sample[name].drop(line)
        codes.append({code for _, code, _ in found(sample, case.dataset)})
    assert case.code in codes[1] - codes[0]
    assert all(each in RULES[case.code].reference for each in case.ids.split())


def test_every_rule_that_was_missed_has_a_break(shared):
    missed = (shared / "reference/adam_rules.md").read_text().partition("Not tried")[0]
    ids = set(re.findall(r"AD\d{4}[A-C]?", missed))
    assert len(ids) == 78
    assert {each for case in RELATION_BREAKS for each in case.ids.split()} == ids


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("1.0", {("error", "AEBODSYS")}),
        ("1.1", set()),
        ("1.3", {("error", "AEBODSYS"), ("error", "AESTDTC"), ("error", "AEBDSYCD")}),
        ("unstated", {("warning", "AEBODSYS"), ("warning", "AESTDTC"), ("warning", "AEBDSYCD")}),
    ],
)
def test_what_adae_must_have_depends_on_the_cited_guide(tmp_path, version, expected):
    def change(sample):
        sample["AE"].put("AEBODSYS | a b", "AESTDTC | 2016 2016", "#AEBDSYCD | 1 2")
        sample["ADAE"].drop("AEBODSYS AESTDTC AEBDSYCD")

    reported = found(citing(version, tmp_path, change), "ADAE")
    assert reported == {(severity, "required-variable", name) for severity, name in expected}


@pytest.mark.parametrize(
    ("version", "dataset", "line", "allowed"),
    [
        ("1.3", "ADAE", "AOCC02FL First Serious Event | Y Y", True),
        ("1.3", "ADAE", "#ASTDTM Analysis Start Date/Time | . .", True),
        ("1.3", "ADLB", "#ASTDTM Analysis Start Date/Time | . . . .", False),
        ("1.0", "ADLB", "#ASTDTM Analysis Start Date/Time | . . . .", True),
        ("1.0", "ADLB", "ANL01FL Analysis Record Flag 01 | Y Y Y Y", True),
        ("1.1", "ADLB", "ANL01FL Analysis Record Flag 01 | Y Y Y Y", False),
        ("1.0", "ADAE", "AOCCFL 1st Occurrence of Any AE Flag | Y Y", True),
    ],
)
def test_labels_depend_on_the_cited_guide(tmp_path, version, dataset, line, allowed):
    sample = citing(version, tmp_path, lambda sample: sample[dataset].put(line))
    assert {code for _, code, _ in found(sample, dataset)} == (
        set() if allowed else {"standard-label"}
    )


@pytest.mark.parametrize(("version", "reported"), [("1.1", False), ("1.2", True), ("none", True)])
def test_a_rule_does_not_reach_back_before_its_guide(tmp_path, version, reported):
    line = "#BCHG Change to Baseline | . 9 . 9"
    sample = citing(version, tmp_path, lambda sample: sample["ADLB"].put(line))
    assert found(sample, "ADLB") == ({("error", "reverse-change", "BCHG")} if reported else set())

"""Break one derivation at a time: the build must notice, and name the record."""

from dataclasses import replace

import numpy as np
import pytest

from adam.datasets import populations, treatment_time
from adam.datasets.findings import pipeline
from adam.derive import locf

SPEC = """
findings:
  ADQS:
    windows: [{visit: W2, from: 2, to: 20}, {visit: W8, from: 21, to: 70}]
    locf: {}
populations:
  SAFFL: {exclude: [{code: A, reason: Too young, when: AGE < 40}]}
"""
TABLES = {
    "DM": "USUBJID|AGE\n1|30\n2|50",
    "EX": "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20\n1|A|2020-03-21\n2|A|2020-03-20",
    "QS": """
        USUBJID|QSTESTCD|QSDTC|QSSTRESN
        1|X|2020-03-25|1
        1|X|2020-03-30|2
        2|X|2020-03-30|3
        2|X|2020-05-10|4
    """,
}


@pytest.fixture
def broken(monkeypatch, refused):
    """Return the message of a build in which `spoil` changes what a function returns."""

    def message(module, name, spoil):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *args: spoil(function(*args)))
        text = refused(SPEC, **TABLES)
        assert "[invariant]" in text and "a fault in adampack" in text
        return text

    return message


def test_the_study_builds_when_nothing_is_broken(make, cells):
    carried = make(SPEC, **TABLES)["ADQSLCF"].query("DTYPE == 'LOCF'")
    assert cells(carried, "USUBJID", "AVISIT", "AVAL") == [("1", "W8", 2)]


def test_two_analysed_records_in_a_cell(broken):
    def analyse_all(block):
        return replace(block, records=replace(block.records, analysed=block.records.each(True)))

    text = broken(pipeline, "choose", analyse_all)
    assert "Several records are analysed" in text and "USUBJID 1" in text
    assert "USUBJID 2" not in text


def test_a_carried_record_beside_an_observed_one(broken):
    text = broken(locf, "find_empty", np.ones_like)
    assert "carried to a visit that has a result" in text and "USUBJID 2" in text


@pytest.mark.parametrize("field", ["value", "origin_row"])
def test_a_carried_record_that_is_not_its_source(broken, field):
    text = broken(locf, "_copies", lambda r: replace(r, **{field: getattr(r, field) - 1}))
    assert "A carried record has not the result" in text and "USUBJID 1" in text


@pytest.mark.parametrize("days", [1, np.nan])
def test_a_dosed_subject_without_the_first_dose(broken, days):
    def shifted(column):
        dates = column.values.data + np.array([0, days])
        return replace(column, values=replace(column.values, stored=dates, span=None))

    text = broken(treatment_time, "_start", shifted)
    assert "TRTSDT is not the date" in text and "USUBJID 2" in text and "USUBJID 1" not in text


@pytest.mark.parametrize("name", ["SAFFL", "SAFRC", "SAFRS"])
def test_reasons_that_do_not_add_up(broken, name):
    def swapped(columns):
        values = columns[name].values.take(np.array([1, 0]))
        return columns | {name: replace(columns[name], values=values)}

    assert "The reasons of SAFFL do not add up" in broken(populations, "_derive", swapped)


def test_a_visit_whose_result_is_no_number_is_filled(make, cells):
    qs = "USUBJID|QSTESTCD|QSDTC|QSSTRESN|QSSTRESC\n1|X|2020-03-25|1|1\n1|X|2020-05-10||CLOTTED"
    carried = make(SPEC, QS=qs)["ADQSLCF"].query("DTYPE == 'LOCF'")
    assert cells(carried, "AVISIT", "AVAL") == [("W8", 1)]

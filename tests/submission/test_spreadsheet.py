import csv

import pandas as pd
import pytest

from sdtm_in.messages import Finding, InputError
from submission.writers.spreadsheet import check_report_path, write_csv, write_findings


def rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "text", ["=1+1", " =1+1", "+SUM(A1)", "-2+3", "@NOW()", "\tx", "\rx", "-1 h+A1", "-1\n=2"]
)
def test_text_that_would_run_as_a_formula_gets_an_apostrophe(tmp_path, text):
    write_csv(tmp_path / "a.csv", pd.DataFrame({text: [text]}))
    assert rows(tmp_path / "a.csv") == [[f"'{text}"], [f"'{text}"]]


@pytest.mark.parametrize(
    "text", ["-0.5 h", "-1", "+2.5e-3", "Test - Reference", 'a "b", c\nd', "5 µg", "x\r=1"]
)
def test_other_text_is_unchanged(tmp_path, text):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"A": [text]}))
    assert rows(tmp_path / "a.csv") == [["A"], [text]]


def test_numbers_are_unrounded_and_missing_is_empty(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"A": [-1 / 3, None], "B": [None, "x"]}))
    assert rows(tmp_path / "a.csv")[1:] == [["-0.3333333333333333", ""], ["", "x"]]


def test_no_findings_still_give_a_header(tmp_path):
    write_findings(tmp_path / "a.csv", [])
    assert [row[:2] for row in rows(tmp_path / "a.csv")] == [["severity", "code"]]


def test_a_finding_is_one_row(tmp_path):
    finding = Finding("c", "error", "m", "r", "f", "D", "V", ("one", "two"), 7, "because")
    write_findings(tmp_path / "a.csv", [finding])
    assert rows(tmp_path / "a.csv")[1:] == [
        ["error", "c", "D", "V", "f", "m", "7", "one | two", "r", "because"]
    ]


def test_a_report_replaces_an_earlier_report_but_not_data(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"A": ["µ"], "B": [1]}))
    check_report_path(tmp_path / "a.csv", ["A", "B"])
    with pytest.raises(InputError, match="not an earlier report"):
        check_report_path(tmp_path / "a.csv", ["severity", "code"])

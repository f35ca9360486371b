"""What a hook returns is taken as a rule's result would be."""

import datetime

import pandas as pd
import pytest

import adam

DM = "USUBJID\n1\n2\n3"


def giving(function, sources=("USUBJID",)):
    def given(rows, **tables):
        return function(rows)

    return [adam.hook(label="x", sources=sources, method="x")(given)]


@pytest.mark.parametrize(
    ("name", "result", "kind", "values"),
    [
        ("XFL", [True, False, None], "text", ["Y", "N", ""]),
        ("ANL01FL", [True, False, False], "text", ["Y", "", ""]),
        ("X", [1, 2.5, pd.NA], "float", [1, 2.5, None]),
        ("XDT", ["2020-04-01T08:00", "", None], "date", ["2020-04-01", None, None]),
        ("XDT", [datetime.date(2020, 4, 1), None, None], "date", ["2020-04-01", None, None]),
        ("XDTM", ["2020-04-01T08:00", "", ""], "datetime", ["2020-04-01T08:00:00", None, None]),
        ("XTM", [datetime.time(8), None, None], "time", [28800, None, None]),
    ],
)
def test_a_result_keeps_its_kind(make, cells, name, result, kind, values):
    hooks = giving(lambda rows: pd.Series(result, dtype=object))
    study = make(f"adsl: {{variables: {{{name}: {{hook: given}}}}}}", hooks, DM=DM)
    assert cells(study["ADSL"], name) == values and not study.findings
    assert study.datasets["ADSL"].variables[name].type == kind


def test_a_duration_is_refused(refused):
    hooks = giving(lambda rows: rows["TRTEDT"] - rows["TRTSDT"], ["TRTSDT", "TRTEDT"])
    assert ".dt.days" in refused("adsl: {variables: {X: {hook: given}}}", hooks)


def test_the_first_doses_date_can_come_from_its_time(make, cells):
    hooks = giving(lambda rows: rows["TRTSDTM"].dt.normalize(), ["TRTSDTM"])
    ex = "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20T08:00"
    study = make("adsl: {variables: {TRTSDT: {hook: given}}}", hooks, EX=ex)
    assert cells(study["ADSL"], "TRTSDT") == ["2020-03-20"]


def test_the_explanation_shows_the_records_of_the_study(make):
    study = make(
        "adsl: {variables: {X: {hook: given}}}",
        giving(lambda rows: rows["AGE"], ["AGE", "TS.TSVAL"]),
        TS="TSSEQ|TSPARMCD|TSVAL\n1|AGEMIN|P18Y",
    )
    assert "P18Y" in repr(study.explain("1", "ADSL.X"))

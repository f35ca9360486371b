import csv
import re

import pytest
from lxml import etree

from adam import standards


@pytest.mark.parametrize(
    ("name", "label", "numeric"),
    [
        ("TRT02A", "Actual Treatment for Period 02", False),
        ("TR01PG12", "Planned Pooled Treatment 12 for Period 01", False),
        ("CRIT1FL", "Criterion 1 Evaluation Result Flag", False),
        ("AESEVN", "Severity/Intensity (N)", True),
        ("MHOCCUR", "MH Occurrence", False),
        ("NCA2XRS", "Reason 2 for PK NCA Exclusion", False),
    ],
)
def test_indices_and_prefixes_are_filled_in(name, label, numeric):
    found = standards.variable(name)
    assert (found.label, found.numeric) == (label, numeric)


@pytest.mark.parametrize(
    "name", ["TRT00P", "TRT1P", "CRIT01", "VISIT1DT", "XYTERM", "NDDOSE", "TRTxxP", "--SEQ"]
)
def test_other_names_are_not_standard(name):
    assert standards.variable(name) is None


def test_a_name_of_its_own_wins_over_a_family():
    assert standards.variable("PCSEQ").structures == ("ADNCA",)
    assert standards.variable("AESEQ").structures == ("OCCDS",)


def test_which_labels_are_allowed():
    assert standards.variable("ANL01FL").allows("Analysis Flag 01 - Windowed")
    assert standards.variable("AOCC02FL").allows("1st Occurrence of Serious Event")
    assert standards.variable("AETERM").allows("Reported Term for the Adverse Event")
    assert not standards.variable("AVAL").allows("Analysis Value in mg")
    assert not standards.variable("PCRFTDT").allows("Dose Date")


def test_every_published_variable_is_known(shared):
    fill = {"xx": "01", "zz": "02", "y": "3", "w": "4", "--": "AE", "XX": "AE"}
    with (shared / "reference/adam_variables.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "*" not in row["name"]]
    for row in rows:
        found = standards.variable(re.sub("xx|zz|y|w|--", lambda m: fill[m[0]], row["name"]))
        assert re.sub(r"\b(xx|zz|y|w|XX)\b", lambda m: fill[m[0]], row["label"]) in found.labels
        assert found.numeric == (row["type"] == "Num")


def test_codes_agree_with_cdiscs_example_define(shared):
    root = etree.parse(shared / "reference/define-xml/cdisc-example-adam.xml")
    published = {
        (item.getparent().find("{*}Alias").get("Name"), item.get("CodedValue")): alias.get("Name")
        for item in root.iterfind(".//{*}CodeList/*[@CodedValue]")
        for alias in item.iterfind("{*}Alias")
    }
    names = ["SEX", "RACE", "ETHNIC", "AGEU", "AESEV", "AESER", "AEOUT", "DTYPE", "ADTF", "EOSSTT"]
    lists = [standards.codelist(name) for name in names]
    ours = {(each.nci, term.code): term.nci for each in lists for term in each.terms}
    expected = {key: nci for key, nci in published.items() if key[0] in {c.nci for c in lists}}
    assert len(expected) == 24
    assert expected.items() <= ours.items()


def test_terminology():
    assert [term.code for term in standards.codelist("AESEV").terms] == [
        "MILD",
        "MODERATE",
        "SEVERE",
    ]
    assert standards.codelist("TR01STMF").nci == "C81226"
    assert standards.codelist("AVAL") is None
    assert standards.codelist("ETHNIC").terms[0].meaning == "Hispanic or Latino"
    assert [term.code for term in standards.yes_no().terms] == ["N", "Y"]
    assert standards.pk_parameter("LAMZHL").meaning == "Half-Life Lambda z"
    assert standards.pk_parameter("PH") is None


def test_flags_that_never_hold_n():
    assert all(map(standards.is_yes_or_null, ["ABLFL", "ANL02FL", "AOCCPFL", "PPROTRFL"]))
    assert not any(map(standards.is_yes_or_null, ["SAFFL", "CRIT1FL", "PPFL"]))

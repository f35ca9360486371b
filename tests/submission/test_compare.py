import shutil
from datetime import date, datetime

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdtm_in.messages import InputError
from submission.compare import compare
from tests.submission.checks.sample import ADAM, DEFINE, Sample


@pytest.fixture
def csv(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(line.strip() for line in text.splitlines()) + "\n")
        return path

    return write


@pytest.fixture
def xpt(tmp_path):
    def write(name, values, **options):
        pyreadstat.write_xport(pd.DataFrame(values), tmp_path / name, **options)
        return tmp_path / name

    return write


def rows(comparison, columns="kind variable keys base other"):
    return [tuple(row) for row in comparison.differences[columns.split()].to_numpy()]


def test_each_kind_of_difference_is_reported_with_its_keys(xpt):
    base = xpt(
        "adsl.xpt",
        {"USUBJID": ["A", "B", "C"], "AGE": [50, 60, 70], "SITE": [1, 1, 2], "OLD": [0, 0, 0]},
        column_labels={"AGE": "Age"},
        variable_format={"AGE": "8.1"},
    )
    other = xpt(
        "qc.xpt",
        {"USUBJID": ["D", "B", "A"], "AGE": [1, None, 51], "SITE": list("211"), "NEW": [0, 0, 0]},
        column_labels={"AGE": "Years"},
    )
    comparison = compare(base, other)
    assert not comparison.equal
    assert rows(comparison) == [
        ("variable only in base", "OLD", "", "", ""),
        ("variable only in other", "NEW", "", "", ""),
        ("label", "AGE", "", "Age", "Years"),
        ("type", "SITE", "", "numeric", "text"),
        ("format", "AGE", "", "8.1", ""),
        ("record only in base", "", "USUBJID=C", "", ""),
        ("record only in other", "", "USUBJID=D", "", ""),
        ("value", "AGE", "USUBJID=A", "50", "51"),
        ("value", "AGE", "USUBJID=B", "60", ""),
    ]
    assert rows(comparison, "difference base_record other_record")[7] == (1, 1, 3)
    report = comparison.report()
    assert "AGE differs in 2 records, by up to 1, 1 missing in OTHER:" in report
    assert "60    (missing)  USUBJID=B" in report
    assert report.endswith("\n9 differences.\n")
    assert len(compare(base, other, values_only=True).differences) == 6


TIMES = {"USUBJID": ["A", "B"], "ADT": [-1, None], "ADTM": [21915 * 86400 + 30, 0], "ATM": [90, 0]}
FORMATS = {"ADT": "DATE9.", "ADTM": "DATETIME20.", "ATM": "TIME8."}


@pytest.mark.parametrize(
    "text",
    [
        "A,1959-12-31,2020-01-01T00:00:30,00:01:30\nB,,1960-01-01T00:00,00:00",
        "A,31DEC1959,01JAN2020:00:00:30,0:01:30\nB,.,01JAN1960:00:00:00,0:00:00",
        "A,1959-12-31 00:00:00,2020-01-01 00:00:30,90\nB,NA,1960-01-01,0",
    ],
)
def test_dates_are_equal_however_they_are_written(xpt, csv, text):
    base = xpt("a.xpt", TIMES, variable_format=FORMATS)
    other = csv("b.csv", f"usubjid,adt,adtm,atm\n{text}")
    assert rows(compare(base, other, keys=["ADT"])) == rows(compare(other, base)) == []


@pytest.mark.parametrize("day", [date(1959, 12, 31), datetime(1959, 12, 31)])
@pytest.mark.parametrize("name", ["b.parquet", "b.xlsx"])
def test_dates_are_equal_in_parquet_and_workbooks(xpt, tmp_path, day, name):
    base = xpt("a.xpt", {"USUBJID": ["A"], "ADT": [-1]}, variable_format={"ADT": "DATE9."})
    frame = pd.DataFrame({"USUBJID": ["A"], "ADT": [day]})
    (frame.to_parquet if "parquet" in name else frame.to_excel)(tmp_path / name, index=False)
    assert rows(compare(base, tmp_path / name)) == []


def test_dates_get_no_tolerance_and_a_partial_date_equals_nothing(xpt, csv):
    values = {"USUBJID": list("ABC"), "ADT": [21915, 21915, None]}
    base = xpt("a.xpt", values, variable_format={"ADT": "DATE9."})
    other = csv("b.csv", "USUBJID,ADT\nA,2020-01-02\nB,2020-01\nC,2020-02-30")
    assert rows(compare(base, other, tolerance=5), "base other") == [
        ("2020-01-01", "2020-01-02"),
        ("2020-01-01", "2020-01"),
        ("", "2020-02-30"),
    ]


def test_tolerances(csv):
    base = csv("a.csv", "USUBJID,X\nA,0.3\nB,1.0\nC,1000")
    other = csv("b.csv", "USUBJID,X\nA,0.30000000000000004\nB,1.1\nC,1001")

    def differing(**options):
        return "".join(key[-1] for (key,) in rows(compare(base, other, **options), "keys"))

    assert differing(relative=0) == "ABC"
    assert differing() == "BC"
    assert differing(tolerance=0.1) == "C"
    assert differing(relative=0.001) == "B"
    assert "within the tolerance: 2." in compare(base, other, tolerance=0.1).report()
    with pytest.raises(InputError, match="0 or more"):
        differing(tolerance=-1)


def test_records_that_share_keys_pair_with_their_likes(csv):
    base = csv("a.csv", "USUBJID,X,Y\nA,1,1\nA,2,2\nA,3,3\nA,4,4")
    other = csv("b.csv", "USUBJID,X,Y\nA,4,9\nA,3,3\nA,1,1")
    comparison = compare(base, other)
    assert rows(comparison, "kind base other base_record") == [
        ("record only in base", "", "", 2),
        ("value", "4", "9", 4),
    ]
    assert "not unique in 4 of BASE's records and 3 of OTHER's" in comparison.report()


@settings(max_examples=10)
@given(st.data(), st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 2)), min_size=2))
def test_order_never_matters_and_a_lost_record_always_does(tmp_path_factory, data, records):
    folder = tmp_path_factory.mktemp("order")
    shuffled = data.draw(st.permutations(records))
    for name, content in {"a": records, "b": shuffled, "c": shuffled[1:]}.items():
        pd.DataFrame(content, columns=["USUBJID", "X"]).to_csv(folder / f"{name}.csv", index=False)
    assert compare(folder / "a.csv", folder / "b.csv").equal
    assert rows(compare(folder / "a.csv", folder / "c.csv"), "kind") == [("record only in base",)]


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("USUBJID,AVISITN,AVISIT,PARAMCD,DTYPE", "USUBJID PARAMCD AVISIT DTYPE"),
        ("USUBJID,ASEQ,AESEQ,AETERM", "USUBJID AESEQ"),
        ("SUBJID,AGE", "SUBJID"),
        ("X,Y", ""),
    ],
)
def test_keys_from_the_structure(csv, header, keys):
    path = csv("x.csv", header + "\n" + ",".join("1" * len(header.split(","))))
    comparison = compare(path, path)
    assert comparison.datasets[0].keys == tuple(keys.split())
    assert comparison.equal


def test_two_packages_use_define_xml_unless_keys_are_given(tmp_path):
    first, second = Sample(tmp_path / "first"), Sample(tmp_path / "second")
    second["ADLB"].put("#AVAL | 5 4 8 11")
    second["DM"].put("#AGE | 50 71")
    del second.datasets["ADAE"]
    comparison = compare(first.write(), second.write())
    assert rows(comparison, "dataset kind keys") == [
        ("ADAE", "dataset only in base", ""),
        ("ADLB", "value", "USUBJID=B, PARAMCD=PH, AVISIT=Day2"),
        ("DM", "value", "USUBJID=B"),
    ]
    keyed = compare(first.folder, second.folder, keys=["usubjid", "adt"])
    assert rows(keyed, "keys")[1] == ("USUBJID=B, ADT=2016-01-02",)
    assert "The keys of --keys were not used: a side lacks ADT." in keyed.report()


def test_a_package_against_a_folder_or_a_file(tmp_path):
    sample = Sample(tmp_path / "out")
    shutil.copytree(sample.file(ADAM), tmp_path / "qc")
    assert rows(compare(sample.folder, tmp_path / "qc"), "dataset") == [("SUMMARY",)]
    sample.replace(DEFINE, b"</ODM>", b"")
    comparison = compare(sample.folder, tmp_path / "qc/adlb.xpt")
    assert comparison.equal
    assert "not well-formed" in comparison.report()


def test_the_report_names_a_key_that_keeps_records_apart(csv):
    base = csv("a.csv", "STUDYID,USUBJID,PARAMCD,AVISIT\nS,A,PH,Day 8\nS,B,PH,Day 8")
    other = csv("b.csv", "STUDYID,USUBJID,PARAMCD,AVISIT\nS,A,PH,DAY 8")
    comparison = compare(base, other, keys=["STUDYID", "USUBJID", "PARAMCD", "AVISIT"])
    assert comparison.datasets[0].notes[:2] == (
        "Unpaired records that would pair if AVISIT were not a key: 1.",
        "Subjects only in BASE: 1.",
    )
    assert rows(comparison, "keys")[0] == ("USUBJID=A, PARAMCD=PH, AVISIT=Day 8",)


def test_a_dataset_without_records(csv):
    empty, full = csv("a.csv", "USUBJID,X"), csv("b.csv", "USUBJID,X\nA,1")
    assert compare(empty, empty).report().endswith("No differences.\n")
    assert rows(compare(empty, full), "kind") == [("record only in other",)]


def test_the_report_shows_where_long_or_invisible_text_differs(xpt):
    base = xpt("a.xpt", {"USUBJID": ["A", "B"], "X": ["a" * 90 + "b", "x y"]})
    other = xpt("b.xpt", {"USUBJID": ["A", "B"], "X": ["a" * 90 + "c", "x\u00a0y"]})
    report = compare(base, other).report()
    assert f"...{'a' * 20}b  ...{'a' * 20}c" in report
    assert r"x\xa0y" in report


def test_unusable_arguments(csv, tmp_path):
    good, broken = csv("a.csv", "USUBJID,X\nA,1"), csv("qc/a.xpt", "not data")
    with pytest.raises(InputError, match="Did you mean USUBJID"):
        compare(good, good, keys=["USUBJD"])
    with pytest.raises(InputError, match="does not exist"):
        compare(good, tmp_path / "none.csv")
    with pytest.raises(InputError) as raised:
        compare(good, broken)
    assert raised.value.findings[0].file == str(broken)


def test_cdiscs_datasets_in_two_formats(shared):
    folder = shared / "reference/dataset-json"
    assert compare(folder / "dm.xpt", folder / "dm.ndjson").equal
    assert rows(compare(folder / "adsl.xpt", folder / "adsl.json")) == [
        ("label", "", "", "Subject-Level Analysis Dataset", "Subject-Level Analysis")
    ]

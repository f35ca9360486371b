"""CSV as people and programs write it: the same result, or a refusal that names the cause."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sdtm_in import read_table
from sdtm_in.messages import InputError

HEADER = "STUDYID,USUBJID,LBSEQ,LBTESTCD,LBORRES,LBORRESU,LBSTRESN,LBDTC"
ROWS = "S,S-1,1,NA,0.5,µg,0.5,2016-04-04\nS,S-2,1,K,,,,\n"
CLEAN = f"{HEADER}\n{ROWS}"
LABELS = "Study Identifier,Unique Subject Identifier,Sequence Number,Test,Result,Unit,Number,Date"
EXPECTED = pd.DataFrame(
    [
        ["S", "S-1", 1.0, "NA", "0.5", "µg", 0.5, "2016-04-04"],
        ["S", "S-2", 1.0, "K", "", "", np.nan, ""],
    ],
    columns=HEADER.split(","),
)
FROM_R = """\
"","STUDYID","USUBJID","LBSEQ","LBTESTCD","LBORRES","LBORRESU","LBSTRESN","LBDTC"
"1","S","S-1",1,"NA","0.5","µg",0.5,2016-04-04
"2","S","S-2",1,"K",NA,NA,NA,NA
"""
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("0.5", '"0,5"'),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0"),
    "spaces around quotes": CLEAN.replace(",µg,", ', "µg" ,'),
    "lower-case names": f"{HEADER.lower()}\n{ROWS}",
    "title": f"Laboratory data, final\n\n{CLEAN}",
    "labels above": f"{LABELS}\n{CLEAN}",
    "labels below": f"{HEADER}\n{LABELS}\n{ROWS}",
    "empty rows": f"\n{HEADER}\n\n,,,,,,,\n{ROWS}  \n,,\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "comma after each record": HEADER + "\n" + ROWS.replace("\n", ",\n"),
    "comma after the header": f"{HEADER},\n{ROWS}",
    "SAS's dots": CLEAN.replace("K,,,,", "K,.,,.A,."),
    "R's write.csv": FROM_R,
    "R's write.table": FROM_R.removeprefix('"",'),
    "R's write.csv with empty text": FROM_R.replace('"K",NA,', '"K","",'),
    "R's write_csv": CLEAN.replace("K,,,,", "K,NA,NA,NA,NA"),
    "NULL": CLEAN.replace("K,,,,", "K,NULL,NULL,NULL,NULL"),
    "SAS dates": CLEAN.replace("2016-04-04", "04APR2016"),
}


def errors(sdtm):
    return [finding for finding in sdtm.findings if finding.severity == "error"]


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(read, form):
    sdtm = read({"lb.csv": SAME[form]})
    assert not errors(sdtm)
    pd.testing.assert_frame_equal(sdtm.domains["LB"].frame, EXPECTED)


@pytest.mark.parametrize("name", ["LB.CSV", "lb.tsv", "lb.txt", "lb.csv.gz", "labs 2016.csv"])
def test_file_names(read, name):
    content = gzip.compress(CLEAN.encode()) if name.endswith("gz") else CLEAN
    pd.testing.assert_frame_equal(read({name: content}).domains["LB"].frame, EXPECTED)


def test_a_clean_file_has_no_findings_and_each_assumption_has_one(read):
    def codes(form, **options):
        return [finding.code for finding in read({"lb.csv": SAME[form]}, **options).findings]

    assert codes("clean") == codes("Windows-1252", encoding="cp1252") == []
    assert codes("Windows-1252") == ["input-encoding-assumed"]
    assert codes("comma after each record") == ["input-surplus-column"]
    assert codes("title") == ["input-title"]
    assert codes("NULL") == ["input-marker-missing"]
    assert codes("SAS dates") == ["input-date-converted"]


def test_a_row_of_labels_gives_the_labels(read):
    assert read({"lb.csv": SAME["labels below"]}).domains["LB"].columns["LBDTC"].label == "Date"


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (CLEAN.replace("µg", "µg, wet"), "input-row-length", "lb.csv:2: The line has 9 values"),
        (CLEAN[:-3], "input-row-length", "lb.csv:3: The line has 6 values where 8"),
        (CLEAN + "2 records\n", "input-row-length", "lb.csv:4"),
        (CLEAN.replace(",K,", ',"K,'), "input-quotes", "lb.csv:3"),
        (CLEAN.replace("µg", '"5" tube"'), "input-quotes", "lb.csv:2"),
        (CLEAN.replace(",NA,", ',",').replace(",K,", ',",'), "input-quotes", "lb.csv:2"),
        (CLEAN.replace("LBORRESU", "lborres"), "input-repeated-column", '"LBORRES"'),
        (CLEAN.replace("LBORRESU", ""), "input-header", 'Column 6 has no name, but holds "µg"'),
        (ROWS + CLEAN, "input-header", "looks like data"),
        (CLEAN.encode() + "S,S-2,2,K,,µg,,\n".encode("cp1252"), "input-encoding", "partly UTF-8"),
        (CLEAN.replace("µg", "ммоль").encode("cp1251"), "input-encoding", "input: {encoding"),
        (CLEAN.replace("K", "\0"), "input-damaged", "Line 3"),
        (" \n", "input-empty", "empty"),
        (b"PK\x03\x04" + bytes(40), "input-format", "zip archive or an Excel workbook"),
    ],
)
def test_what_could_be_misread_is_refused(refused, content, code, words):
    finding = refused({"lb.csv": content})
    assert finding.code == code
    assert words in str(finding)


def test_the_study_file_names_the_encoding(read, refused):
    files = {"lb.csv": CLEAN.replace("µg", "ммоль").encode("cp1251")}
    assert read(files, encoding="cp1251").domains["LB"].frame["LBORRESU"][0] == "ммоль"
    assert "no text encoding" in refused(files, encoding="russian").message


def test_na_is_a_term_in_a_file_that_leaves_missing_values_empty(read):
    sdtm = read({"ae.csv": "USUBJID,AESEQ,AESER,AEENDTC\nS-1,1,NA,\n"})
    assert (sdtm.domains["AE"].frame["AESER"][0], sdtm.findings) == ("NA", ())


def test_r_tells_the_term_na_from_missing_by_quotation_marks(read):
    sdtm = read({"ae.csv": 'USUBJID,AESEQ,AESER,AEENDTC\nS-1,1,"NA",NA\nS-1,2,NA,NA\n'})
    assert sdtm.domains["AE"].frame["AESER"].tolist() == ["NA", ""]


def test_na_that_may_be_either_is_kept_with_a_warning(read):
    sdtm = read({"ae.csv": "USUBJID,AESEQ,AESER\nS-1,1,NA\n"})
    assert sdtm.domains["AE"].frame["AESER"][0] == "NA"
    assert [finding.code for finding in sdtm.findings] == ["input-marker-kept"]


def test_types_come_from_the_standard_or_else_from_the_values(read):
    sdtm = read(
        {"xq.csv": "USUBJID,XQSEQ,XQORRES,XQSTRESN,KIT,KITID,MASS,NOTE\nS-1,1,7,,007,7,7,\n"}
    )
    frame = sdtm.domains["XQ"].frame
    assert list(frame.select_dtypes("number")) == ["XQSEQ", "XQSTRESN", "MASS"]
    assert frame["KIT"][0] == "007"
    assert sdtm.domains["DM"].frame["SITEID"].tolist() == ["01", "02"]
    assert "MASS" in sdtm.findings[0].message


@pytest.mark.parametrize(
    ("delimiter", "values", "decimal", "expected"),
    [
        (",", ["1.250", "+5", ".5", "5.", "1E3", "\u22122"], None, [1.25, 5, 0.5, 5, 1000, -2]),
        (";", ["1,250", "0,5"], None, [1.25, 0.5]),
        (";", ["1.250", "0.5"], None, [1.25, 0.5]),
        (";", ["1.250,5", "1 250"], None, [1250.5, 1250]),
        (";", ["1,250", "1.250"], ",", [1.25, 1250]),
        (",", ['"1,250"'], ".", [1250]),
        (",", ["1.250", "0.5"], ",", [1.25, 0.5]),
        (",", ["1.015", "6"], ",", [1.015, 6]),
        (",", ['"1,015"', "6"], ",", [1.015, 6]),
        ("\t", ["1,015", "6"], ",", [1.015, 6]),
        ("\t", ["1.250", "6"], ",", [1250, 6]),
        ("|", ["1,250", "6"], ".", [1250, 6]),
        (";", ["71,250"], ".", "input-ambiguous-number"),
        (";", ["1,250"], None, "input-ambiguous-number"),
        (";", ["1.250"], None, "input-ambiguous-number"),
        (",", ['"1,250"', "0.5"], None, "input-ambiguous-number"),
        (";", ["0,5", "0.5"], None, "input-ambiguous-number"),
        (",", ["<5", "inf", "1e999", "1_0", "0x10", "5 mg"], None, "input-not-a-number"),
    ],
)
def test_numbers(read, delimiter, values, decimal, expected):
    rows = [("USUBJID", "LBSEQ", "LBSTRESN"), *(("S-1", str(n), v) for n, v in enumerate(values))]
    sdtm = read({"lb.csv": "\n".join(map(delimiter.join, rows))}, decimal=decimal)
    if isinstance(expected, str):
        assert [finding.code for finding in errors(sdtm)] == [expected]
    else:
        assert sdtm.domains["LB"].frame["LBSTRESN"].tolist() == expected


@pytest.mark.parametrize(
    ("values", "decimal", "expected"),
    [
        ('"75.4";75,4;"53.5";0,5', None, [75.4, 53.5, 0.5]),
        ('"1.015";1,015;"0.5";2', None, [1.015, 0.5, 2]),
        ('"75.4";75,4;"1.005";2', ",", "input-ambiguous-number"),
        ('"1.015";1,015;"1.005";2', ",", "input-ambiguous-number"),
        ('"1.015";1,015;"1.005";2', ".", [1.015, 1.005, 2]),
        ('"75.4";75;53;75,4', None, [75, 53, 75.4]),
        ("75.4;75.4;53.5;1,8", None, [75.4, 53.5, "1,8"]),
        ('"1.015";1,015;2;1,125', None, [1.015, 2, 1.125]),
        ("75;75;53;1,8", ".", [75, 53, "1,8"]),
        ('"0.5";1.015;1;2', ",", [1.015, 1, 2]),
    ],
)
def test_each_column_among_semicolons_has_its_own_mark(read, values, decimal, expected):
    text = f"USUBJID;LBSTRESC;LBSTRESN;LBSTNRLO;MASS\nS-1;{values}\n"
    sdtm = read({"lb.csv": text}, decimal=decimal)
    if isinstance(expected, str):
        assert [(f.code, f.variable) for f in errors(sdtm)] == [(expected, "LBSTNRLO")]
    else:
        assert sdtm.domains["LB"].frame.iloc[0, 2:].tolist() == expected


@pytest.mark.parametrize(
    ("delimiter", "records", "decimal", "expected"),
    [
        *((each, ["1250 1.250 1"], ",", [["1250", 1250]]) for each in ",;\t"),
        (";", ["1250 1,250 1"], ".", [["1250", 1250]]),
        (";", ["1250 1.250 1.1"], ",", [["1250", 1250]]),
        (";", ["1250 1.250 1", "0.5 0,5 1"], ",", [["1250", 1250], ["0.5", 0.5]]),
        (";", ["1.250 1.250 1", "0,5 0,5 1"], ",", [["1250", 1250], ["0.5", 0.5]]),
        (";", ["1,250 1,250 1", "<0.5 . 1", "0.5 2 1"], ".", [["1,250", 1250]]),
        (",", ["1250 1.250 1"], None, [["1250", 1.25]]),
        (";", ["1250 1.250 1", "0.5 0.5 1"], None, [["1250", 1.25], ["0.5", 0.5]]),
        ("\t", ["1250 1.250 1"], None, None),
        (";", ["1250 1.250 1.1"], ".", None),
        ("\t", ["1.015 1.015 1"], ",", None),
        (";", ["1.015 1.015 1"], ",", None),
    ],
)
def test_the_result_as_text_tells_thousands_from_decimals(
    read, delimiter, records, decimal, expected
):
    rows = (f"S-1 {number} {record}" for number, record in enumerate(records))
    text = "\n".join(["USUBJID LBSEQ LBSTRESC LBSTRESN VISITNUM", *rows])
    sdtm = read({"lb.csv": text.replace(" ", delimiter)}, decimal=decimal)
    assert [f.code for f in errors(sdtm)] == ([] if expected else ["input-ambiguous-number"])
    if expected:
        results = sdtm.domains["LB"].frame[["LBSTRESC", "LBSTRESN"]]
        assert results[: len(expected)].to_numpy().tolist() == expected


def test_a_qualifier_that_r_wrote_as_missing_is_not_kept_in_silence(read):
    supp = '"RDOMAIN","USUBJID","QNAM","QVAL"\n"DM","S-1","EYE",NA\n"DM","S-2","EYE","NA"\n'
    (warning,) = read({"suppdm.csv": supp}).findings
    assert warning.code == "input-marker-kept"
    assert warning.records == ("line 2, subject S-1, QNAM EYE",)


def test_a_number_that_the_setting_makes_a_thousand_times_larger_is_named(read):
    sdtm = read({"lb.csv": "USUBJID;LBSTRESN\nS-1;1.250\nS-2;0,5\n"}, decimal=",")
    (warning,) = (finding for finding in sdtm.findings if finding.severity == "warning")
    assert warning.records == ('line 2, subject S-1: "1.250"',)


@pytest.mark.parametrize("quote", ['"', ""], ids=["write.csv", "write_csv"])
def test_na_from_r_is_no_identifying_variable_but_can_be_its_value(read, quote):
    supp = """\
'RDOMAIN','USUBJID','IDVAR','IDVARVAL','QNAM','QVAL'
'LB','S-1','LBTESTCD',"NA",'SALT','Y'
'LB','S-2',NA,NA,'ALL','Y'
"""
    frame = read({"lb.csv": CLEAN, "supplb.csv": supp.replace("'", quote)}).domains["LB"].frame
    assert frame[["SALT", "ALL"]].to_numpy().tolist() == [["Y", ""], ["", "Y"]]


@pytest.mark.parametrize(
    ("value", "order", "expected"),
    [
        ("04apr2016:08:30:15", None, "2016-04-04T08:30:15"),
        ("4-Apr-2016", None, "2016-04-04"),
        ("April 4, 2016 12:05 AM", None, "2016-04-04T00:05"),
        ("2016/4/3", None, "2016-04-03"),
        ("20160403", None, "2016-04-03"),
        ("2016-04-03 08:30:00", None, "2016-04-03T08:30"),
        ("2016-04-03 00:00:00", None, "2016-04-03"),
        ("UNAPR2016", None, "2016-04"),
        ("UN UNK 2016", None, "2016"),
        ("15UNK2016", None, "2016---15"),
        ("25/04/2016", None, "2016-04-25"),
        ("03/04/2016", "dmy", "2016-04-03"),
        ("03/04/2016 1:30 PM", "mdy", "2016-03-04T13:30"),
        ("03/04/2016", None, "input-ambiguous-date"),
        ("03.04.2016", None, "input-ambiguous-date"),
        ("25/04/2016", "mdy", "input-invalid-date"),
        ("31APR2016", None, "input-invalid-date"),
        ("04APR16", None, "input-invalid-date"),
        ("42464", None, "input-invalid-date"),
        ("ONGOING", None, "input-invalid-date"),
    ],
)
def test_dates(read, value, order, expected):
    sdtm = read({"ae.csv": f'USUBJID,AESEQ,AESTDTC\nS-1,1,"{value}"\n'}, date_order=order)
    (finding,) = sdtm.findings
    found = sdtm.domains["AE"].frame["AESTDTC"][0]
    assert (finding.code, found) in [("input-date-converted", expected), (expected, "")]
    assert finding.records == (f'line 2, subject S-1, AESEQ 1: "{value}"',)


def test_lines_are_counted_across_titles_gaps_and_line_breaks_in_values(read):
    sdtm = read(
        {"co.csv": 'Title\nUSUBJID,COSEQ,COVAL,CODTC\n\nS-2,1,"a\nb",\nS-1,1,c,2016-02-30\n'}
    )
    assert errors(sdtm)[0].records[0].startswith("line 6,")
    assert "input-control-character" in [finding.code for finding in sdtm.findings]


WORDS = st.text('ab ,;"\t|é', max_size=6).map(str.strip)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(WORDS, WORDS), max_size=5), st.sampled_from(",;\t|"), st.booleans())
def test_whatever_the_csv_module_writes_is_read_back(tmp_path, values, delimiter, quote_all):
    rows = [["S-1", *pair] for pair in values]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=int(quote_all))
    writer.writerows([["USUBJID", "AETERM", "AEDECOD"], *rows])
    (tmp_path / "ae.csv").write_bytes(text.getvalue().encode())
    assert read_table(tmp_path / "ae.csv").frame.to_numpy().tolist() == rows


def test_altered_text_is_read_or_refused_cleanly(read):
    random, outcomes = np.random.default_rng(7), set()
    for _ in range(120):
        raw = bytearray(FROM_R.encode() if random.random() < 0.5 else CLEAN.encode())
        for at in random.integers(0, len(raw), 3):
            raw[at] = random.choice(list(b',;"\n .A1\xff'))
        try:
            outcomes.add(type(read({"lb.csv": bytes(raw[: random.integers(1, 2 * len(raw))])})))
        except InputError as error:
            outcomes.add(InputError)
            assert all(finding.file and finding.remedy for finding in error.findings)
    assert len(outcomes) == 2

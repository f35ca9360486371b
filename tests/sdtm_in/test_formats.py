"""Every format, written by another library, gives the same domain."""

import gzip
import json
import shutil
import subprocess
import zlib
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from sdtm_in import ColumnInfo, read_sdtm, read_table
from sdtm_in.messages import InputError

NAMES = ["STUDYID", "USUBJID", "VSSEQ", "VSSPID", "VSSTRESN", "VSSTRESU", "VSDTC"]
ROWS = [["S", "S-1", 1.0, "01", 0.0, "°C", "2016-04"], ["S", "S-2", 1.0, "", None, "", ""]]
VS = pd.DataFrame(ROWS, columns=NAMES)
AS_SENT = VS[::-1].rename(columns=str.lower)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def dataset_json(**changes):
    kinds = ["string", "string", "integer", "string", "decimal", "string", "date"]
    columns = [{"name": name, "dataType": kind} for name, kind in zip(NAMES, kinds, strict=True)]
    rows = [[*ROWS[0][:4], "0.0", *ROWS[0][5:]], [*ROWS[1][:3], None, None, None, None]]
    return {"datasetJSONVersion": "1.1.0", "records": 2, "columns": columns, "rows": rows} | changes


def write_ndjson(path, pack=bytes):
    document = dataset_json()
    rows = document.pop("rows")
    path.write_bytes(pack("".join(f"{json.dumps(line)}\n" for line in [document, *rows]).encode()))


WRITERS = {
    "vs.xpt": lambda path: pyreadstat.write_xport(AS_SENT, path, file_format_version=5),
    "VS.XPT": lambda path: pyreadstat.write_xport(AS_SENT, path, file_format_version=8),
    "vs.parquet": lambda path: AS_SENT.astype({"vsseq": "int32", "studyid": "category"}).to_parquet(
        path, index=True
    ),
    "vs.csv": lambda path: AS_SENT.to_csv(path),
    "vs.xlsx": lambda path: write_workbook(path, Data=[["Vital signs"], [], NAMES, *ROWS]),
    "vs.json": lambda path: path.write_text(json.dumps(dataset_json())),
    "vs.ndjson": write_ndjson,
    "vs.dsjc": lambda path: write_ndjson(path, zlib.compress),
    "VS.DSJC": lambda path: write_ndjson(path, gzip.compress),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_format_changes_nothing(folder, name):
    WRITERS[name](folder / name)
    sdtm = read_sdtm(folder)
    pd.testing.assert_frame_equal(sdtm.domains["VS"].frame, VS)
    assert {finding.severity for finding in sdtm.findings} <= {"note"}


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "vs.csv"])
def test_a_file_cut_short_is_refused(folder, name):
    WRITERS[name](folder / name)
    raw = (folder / name).read_bytes()
    (folder / name).write_bytes(raw[: len(raw) // 2])
    with pytest.raises(InputError, match=f"{name}: The file is damaged"):
        read_sdtm(folder)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with haven to write the file")
def test_sas7bdat(folder, tmp_path):
    VS.to_csv(tmp_path / "vs.csv", index=False)
    script = f"""
        kinds <- c(VSSEQ = "numeric", VSSPID = "character")
        vs <- read.csv("{tmp_path.as_posix()}/vs.csv", colClasses = kinds, encoding = "UTF-8")
        attr(vs$VSSPID, "label") <- "Line"
        haven::write_sas(vs, "{folder.as_posix()}/vs.sas7bdat")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True, capture_output=True)
    vs = read_sdtm(folder).domains["VS"]
    pd.testing.assert_frame_equal(vs.frame, VS)
    assert vs.columns["VSSPID"].label == "Line"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("ae.xpt", b"**COMPRESSED** " * 5, "CPORT"),
        ("ae.xpt", b"PK\x03\x04" + bytes(80), "zip archive"),
        ("ae.xpt", gzip.compress(b"HEADER", mtime=0), "gzip archive"),
        ("ae.xpt", b"STUDYID,USUBJID\n", "not a SAS transport file"),
        ("ae.xpt", b"", "empty"),
        (
            "ae.csv.gz",
            gzip.compress(b"STUDYID,USUBJID\n", mtime=0)[:-9],
            "not a complete gzip archive",
        ),
        ("ae.sas7bdat", b"STUDYID", "cannot be read as sas7bdat"),
        ("ae.json", b'{"clinicalData": {}}', "not Dataset-JSON 1.1"),
        ("vs.json", json.dumps(dataset_json(records=3)), "announces 3 records and holds 2"),
        ("vs.json", json.dumps(dataset_json(rows=[["S"]])), "record 1 does not have 7 values"),
        ("vs.json", json.dumps(dataset_json()).replace("S-1", r"\ud800"), "damaged"),
    ],
)
def test_a_file_that_is_not_what_it_is_called_is_named(refused, name, content, words):
    assert words in refused({name: content}).message


def test_wrong_types_in_a_typed_file_are_put_right_with_findings(folder):
    columns = {
        "USUBJID": ["S-1", "S-2"],
        "VSSEQ": [" 1", "2"],
        "VSSPID": [1, None],
        "VSORRES": pa.array([0.1, 120], pa.float32()),
        "VSSTAT": pa.nulls(2),
        "VSSTRESN": pa.nulls(2),
        "VSDTC": [datetime(2016, 4, 4, 8, 30), None],
        "VSENDTC": [date(1959, 12, 31), None],
    }
    parquet.write_table(pa.table(columns), folder / "vs.parquet")
    sdtm = read_sdtm(folder)
    assert sdtm.domains["VS"].frame.fillna(-1).to_numpy().tolist() == [
        ["S-1", 1, "1", "0.1", "", -1, "2016-04-04T08:30", "1959-12-31"],
        ["S-2", 2, "", "120", "", -1, "", ""],
    ]
    warned = [finding.variable for finding in sdtm.findings if finding.severity == "warning"]
    assert warned == ["VSSPID", "VSDTC", "VSENDTC"]


def test_numbers_and_dates_that_r_wrote_as_text(folder):
    columns = {"USUBJID": ["S-1", "S-2"], "VSSTRESN": [" 40", "NA"], "VSDTC": ["2016", "NA"]}
    parquet.write_table(pa.table(columns), folder / "vs.parquet")
    frame = read_sdtm(folder).domains["VS"].frame
    assert frame.fillna(-1).to_numpy().tolist() == [["S-1", 40, "2016"], ["S-2", -1, ""]]


def test_labels_too_long_to_submit_give_way_with_a_warning(folder):
    long = "Result as the nurse first wrote it down on the form"
    columns = [{"name": name, "label": long} for name in ("USUBJID", "NOTED")]
    document = dataset_json(columns=columns, rows=[], records=0, label=long)
    (folder / "vs.json").write_text(json.dumps(document))
    sdtm = read_sdtm(folder)
    assert [sdtm.tables["VS"].label, *(c.label for c in sdtm.tables["VS"].columns.values())] == [
        "Vital Signs",
        "Unique Subject Identifier",
        "Result as the nurse first wrote it down",
    ]
    assert [finding.variable for finding in sdtm.findings] == ["", "USUBJID", "NOTED"]


@pytest.mark.parametrize("name", ["vs.csv.gz", "vs.dsjc", "vs.parquet"])
def test_a_file_that_expands_past_the_limit_is_refused(folder, monkeypatch, name):
    monkeypatch.setattr("sdtm_in.formats.compression.ALWAYS_ALLOWED_BYTES", 10**6)
    if name == "vs.parquet":
        parquet.write_table(pa.table({"USUBJID": pa.nulls(10**7, pa.string())}), folder / name)
    else:
        pack = gzip.compress if name.endswith("gz") else zlib.compress
        (folder / name).write_bytes(pack(b"\n" * 10**7))
    with pytest.raises(InputError, match=f"{name}: The file expands to more than"):
        read_sdtm(folder)


def test_a_large_file_within_the_limit_is_read_whole(read, monkeypatch):
    monkeypatch.setattr("sdtm_in.formats.compression.ALWAYS_ALLOWED_BYTES", 10)
    sdtm = read({"vs.csv.gz": gzip.compress(VS.to_csv().encode())})
    pd.testing.assert_frame_equal(sdtm.domains["VS"].frame, VS)


def test_one_table_keeps_dates_as_sas_numbers(tmp_path):
    columns = {"adt": [date(2020, 1, 1)], "adtm": [datetime(1960, 1, 2, 0, 1)], "atm": [time(1)]}
    parquet.write_table(pa.table(columns), tmp_path / "advs.parquet")
    table = read_table(tmp_path / "advs.parquet")
    assert (table.name, table.frame.iloc[0].tolist()) == ("ADVS", [21915, 86460, 3600])
    assert [info.format for info in table.columns.values()] == ["DATE9.", "DATETIME20.", "TIME8."]


def test_a_workbook_has_a_sheet_for_each_domain_and_date_cells_are_read(folder):
    ae = [
        ["USUBJID", "AESEQ", "AESTDTC", "AEENDTC"],
        ["S-1", 1, date(2016, 4, 4), datetime(2016, 4, 5, 8, 39)],
        [],
        ["S-1", "2", 2014, "2016-04"],
    ]
    notes = [["About"], [None, "These data are final."]]
    write_workbook(folder / "study.xlsx", Notes=notes, ae=ae, VS=[NAMES, *ROWS], DV=[["USUBJID"]])
    sdtm = read_sdtm(folder)
    assert list(sdtm.domains) == ["AE", "DM", "DV", "VS"]
    assert sdtm.domains["AE"].frame.to_numpy().tolist() == [
        ["S-1", 1, "2016-04-04", "2016-04-05T08:39"],
        ["S-1", 2, "2014", "2016-04"],
    ]
    assert [(finding.code, finding.file) for finding in sdtm.findings] == [
        ("input-date-converted", "study.xlsx, sheet ae"),
        ("input-date-converted", "study.xlsx, sheet ae"),
        ("input-not-sdtm", "study.xlsx, sheet Notes"),
    ]


@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_a_cell_without_a_value_is_not_taken_for_missing(folder, cell):
    write_workbook(folder / "vs.xlsx", VS=[["USUBJID", "VSSTRESN"], ["S-1", cell]])
    with pytest.raises(InputError, match="Cell B2"):
        read_sdtm(folder)


def test_merged_cells_are_refused(folder):
    book = write_workbook(folder / "sv.xlsx", SV=[["USUBJID", "VISIT"], ["S-1", "DAY 1"], ["S-2"]])
    book["SV"].merge_cells("B2:B3")
    book.save(folder / "sv.xlsx")
    with pytest.raises(InputError, match="Row 2 has merged cells"):
        read_sdtm(folder)


@pytest.mark.parametrize("name", ["dm.json", "dm.ndjson", "adsl.json"])
def test_cdisc_dataset_json_equals_its_transport_file(shared, name):
    path = shared / "reference/dataset-json" / name
    ours, twin = read_table(path), read_table(path.with_suffix(".xpt"))
    pd.testing.assert_frame_equal(ours.frame, twin.frame)
    assert ours.columns["USUBJID"] == ColumnInfo(
        "Unique Subject Identifier", "", twin.columns["USUBJID"].length
    )

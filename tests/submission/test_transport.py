"""What we write, four independent readers must read; what does not fit is refused."""

import json
import shutil
import subprocess
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xport
from hypothesis import given
from hypothesis import strategies as st

from sdtm_in import ColumnInfo, Table, read_table
from sdtm_in.messages import InputError
from submission.writers.transport import text_widths, write_xpt

CREATED = datetime(2022, 4, 16, 20, 9, 3)
NUMBERS = [0.0, 1.0, -0.1, np.nan, 1 / 3, 1e-70, -7e70, 2.0**53 - 1]
DATES = ["1959-12-31", "2020-01-01", "1960-01-01", "NaT"] * 2
MOMENTS = ["1959-12-31T23:59:59", "2020-01-01T08:30:15", "1960-01-01T00:00:00", "NaT"] * 2
CRAFTED = Table(
    "ADXX",
    pd.DataFrame(
        {
            "TEXT": ["x" * 200, "", " lead", "01", 'a "b", c', "NA", ".", "z"],
            "EMPTY": [""] * 8,
            "AVAL": NUMBERS,
            "ADT": np.array(DATES, "datetime64[s]"),
            "ADTM": np.array(MOMENTS, "datetime64[s]"),
            "ATM": [0, 30615, 86399, np.nan] * 2,
        }
    ),
    "L" * 40,
    {
        "TEXT": ColumnInfo("T" * 40),
        "EMPTY": ColumnInfo("Nothing"),
        "AVAL": ColumnInfo("Analysis Value", "8.2"),
        "ADT": ColumnInfo("Analysis Date", "DATE9."),
        "ADTM": ColumnInfo("Analysis Datetime", "DATETIME20."),
        "ATM": ColumnInfo("Analysis Time", "TIME8."),
    },
)
CRAFTED_VALUES = CRAFTED.frame.assign(
    ADT=[-1, 21915, 0, np.nan] * 2, ADTM=[-1, 21915 * 86400 + 30615, 0, np.nan] * 2
)

# Each R reader prints a line for each variable: name, label, kind, then the values; numbers in hex.
R_DUMP = r"""
dump <- function(path, data, labels) for (i in seq_along(data)) {
  x <- data[[i]]
  shift <- if (inherits(x, "Date")) 3653 else if (inherits(x, "POSIXct")) 3653 * 86400 else 0
  kinds <- unique(x)
  text <- if (is.character(x)) kinds else sprintf("%a", as.numeric(kinds) + shift)
  line <- c(basename(path), names(data)[i], labels[i], class(x)[1], text[match(x, kinds)])
  writeLines(paste(line, collapse = "\t"), useBytes = TRUE)
}
haven <- function(path) {
  data <- haven::read_xpt(path)
  dump(path, data, vapply(data, function(x) paste0("", attr(x, "label")), ""))
}
foreign <- function(path) {
  dump(path, foreign::read.xport(path), foreign::lookup.xport(path)[[1]]$label)
}
"""


def with_pyreadstat(paths):
    for path in paths:
        frame, meta = pyreadstat.read_xport(path, disable_datetime_conversion=True)
        yield frame, [label or "" for label in meta.column_labels]


def with_xport(paths):
    for path in paths:
        with path.open("rb") as file:
            reader = xport.Reader(file)
            frame = pd.DataFrame(list(reader), columns=reader.fields)
        yield frame.fillna(np.nan), None  # this version gives no labels


def with_r(package):
    def read(paths):
        if not shutil.which("Rscript"):
            pytest.skip("needs R, with haven and foreign")
        script = f'if (!requireNamespace("{package}")) quit(status = 77)\n{R_DUMP}'
        script += "".join(f"{package}({json.dumps(path.as_posix())})\n" for path in paths)
        done = subprocess.run(["Rscript", "-"], input=script, text=True, capture_output=True)
        if done.returncode == 77:
            pytest.skip(f"needs the R package {package}")
        assert done.returncode == 0, done.stderr
        lines = [line.split("\t") for line in done.stdout.splitlines()]
        for path in paths:
            own = [line[1:] for line in lines if line[0] == path.name]
            columns = {name: [from_r(kind, v) for v in values] for name, _, kind, *values in own}
            yield pd.DataFrame(columns), [label for _, label, *_ in own]

    return read


def from_r(kind, value):
    if kind == "character":
        return value
    return np.nan if value == "NA" else float.fromhex(value)


READERS = {
    "pyreadstat": with_pyreadstat,
    "xport": with_xport,
    "haven": with_r("haven"),
    "foreign": with_r("foreign"),
}


def written(folder, table):
    write_xpt(folder / "x.xpt", table, CREATED)
    return folder / "x.xpt"


@pytest.mark.parametrize("reader", READERS)
def test_other_readers_find_the_same_values_labels_and_dates(tmp_path, reader):
    ((frame, labels),) = READERS[reader]([written(tmp_path, CRAFTED)])
    pd.testing.assert_frame_equal(frame, CRAFTED_VALUES, check_exact=True)
    assert labels in (None, [info.label for info in CRAFTED.columns.values()])


@pytest.mark.parametrize("reader", READERS)
def test_other_readers_find_the_built_study_in_the_package(built, packaged, reader):
    datasets = [built("estradiol").datasets[name] for name in ("ADSL", "ADEFF", "ADAE", "SUMMARY")]
    paths = [next(packaged("estradiol").rglob(f"{d.name.lower()}.xpt")) for d in datasets]
    for dataset, (frame, labels) in zip(datasets, READERS[reader](paths), strict=True):
        expected = dataset.frame.reset_index(drop=True)
        for name in expected.select_dtypes("datetime"):
            unit = "1D" if dataset.variables[name].type == "date" else "1s"
            expected[name] = (expected[name] - pd.Timestamp("1960-01-01")) / pd.Timedelta(unit)
        pd.testing.assert_frame_equal(frame, expected, check_exact=True)
        assert labels in (None, [variable.label for variable in dataset.variables.values()])


def test_attributes_and_formats(tmp_path):
    frame, meta = pyreadstat.read_xport(written(tmp_path, CRAFTED))
    assert (meta.table_name, meta.file_label, meta.creation_time) == ("ADXX", "L" * 40, CREATED)
    assert list(meta.variable_storage_width.values()) == [200, 1, 8, 8, 8, 8]
    assert frame["ADT"][:2].tolist() == [date(1959, 12, 31), date(2020, 1, 1)]
    assert frame["ADTM"][1] == datetime(2020, 1, 1, 8, 30, 15)
    assert meta.original_variable_types["AVAL"] == "8.2"
    assert (tmp_path / "x.xpt").stat().st_size % 80 == 0


def test_widths_count_bytes_and_may_be_given(tmp_path):
    frame = pd.DataFrame({"UNIT": ["µg", "g"], "NONE": ["", ""], "N": [1.0, 2.0]})
    assert text_widths(frame) == {"UNIT": 3, "NONE": 1}
    path = written(tmp_path, Table("X", frame, columns={"NONE": ColumnInfo(length=5)}))
    found, meta = pyreadstat.read_xport(path)
    pd.testing.assert_frame_equal(found, frame)
    assert meta.variable_storage_width == {"UNIT": 3, "NONE": 5, "N": 8}


def test_many_rows_keep_their_zeros_and_their_missing_values(tmp_path):
    values = np.random.default_rng(1).choice([0, 1, np.nan, 2.5], (130_000, 2))
    frame = pd.DataFrame(values, columns=["A", "B"]).assign(
        C=lambda f: f["A"].astype(str).fillna("")
    )
    path = written(tmp_path, Table("X", frame))
    pd.testing.assert_frame_equal(pyreadstat.read_xport(path)[0], frame, check_exact=True)
    pd.testing.assert_frame_equal(read_table(path).frame, frame, check_exact=True)


def test_no_records(tmp_path):
    table = read_table(written(tmp_path, Table("X", CRAFTED.frame[:0], "", CRAFTED.columns)))
    assert (len(table.frame), list(table.frame)) == (0, list(CRAFTED.frame))


SIZES = st.floats(16.0**-65, 7e74)
ANY_NUMBER = SIZES | SIZES.map(lambda size: -size) | st.sampled_from([0.0, np.nan])
ANY_TEXT = st.text("aZ0 .,\"'µ’語😀", max_size=50)


@given(st.lists(st.tuples(ANY_TEXT.map(str.rstrip), ANY_NUMBER), min_size=1, max_size=12))
def test_any_table_makes_the_round_trip_with_pyreadstat(tmp_path_factory, rows):
    frame = pd.DataFrame(rows, columns=["T", "N"])
    ours = written(tmp_path_factory.mktemp("trip"), Table("X", frame))
    pyreadstat.write_xport(frame, ours.with_name("y.xpt"), file_format_version=5)
    for found in (
        pyreadstat.read_xport(ours)[0],
        read_table(ours).frame,
        read_table(ours.with_name("y.xpt")).frame,
    ):
        pd.testing.assert_frame_equal(found, frame, check_exact=True)


def test_everything_that_does_not_fit_is_named_and_nothing_is_written(tmp_path):
    frame = pd.DataFrame(
        {
            "USUBJID": ["S-1", "S-2"],
            "TREATMENT1": ["A", "B"],
            "COMMENT": ["", "a" * 199 + "’"],
            "NARROW": ["abc", ""],
            "ZERO": ["a\0b", ""],
            "AVAL": [np.inf, 1e80],
            "TINY": [0, 1e-80],
        }
    )
    columns = {
        "USUBJID": ColumnInfo("語" * 24 + "a" * 16),
        "NARROW": ColumnInfo(length=2),
        "TINY": ColumnInfo(format="LONGFORMAT9."),
    }
    with pytest.raises(InputError) as raised:
        written(tmp_path, Table("ADEFFLOCF", frame, "L" * 41, columns))
    findings = raised.value.findings
    assert [(f.code.removeprefix("transport-"), f.variable, f.count) for f in findings] == [
        ("name", "", 0),
        ("label", "", 0),
        ("label", "USUBJID", 0),
        ("name", "TREATMENT1", 0),
        ("value", "COMMENT", 1),
        ("value", "NARROW", 1),
        ("value", "ZERO", 1),
        ("number", "AVAL", 2),
        ("format", "TINY", 0),
        ("number", "TINY", 1),
    ]
    assert "88 bytes" in findings[2].message
    for words in ("ADEFFLOCF.COMMENT", "record 2, subject S-2", "202 bytes"):
        assert words in str(findings[4])
    assert not list(tmp_path.iterdir())


def test_all_text_with_a_blank_last_record_is_refused(tmp_path):
    with pytest.raises(InputError, match="transport-blank-record"):
        written(tmp_path, Table("X", pd.DataFrame({"A": ["a", ""], "B": ["b", " "]})))

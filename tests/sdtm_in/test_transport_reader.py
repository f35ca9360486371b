"""Transport files laid out by hand, byte for byte, after SAS's technical paper TS-140."""

import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from sdtm_in import ColumnInfo, read_sdtm, read_table
from sdtm_in.messages import InputError

NUMBER, TEXT = 1, 2
ONE = bytes.fromhex("4110000000000000")


def card(kind, digits="0" * 30):
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}  ".encode()


def padded(raw, filler=b" "):
    return raw + filler * (-len(raw) % 80)


def member(name, variables, body, namestr_size=140, positions=None):
    """Each variable is (name, type, length), and may go on with a format's name."""
    namestrs, offset = b"", 0
    for number, (variable, kind, length, *form) in enumerate(variables, 1):
        namestr = struct.pack(">hhhh", kind, 0, length, number)
        namestr += f"{variable:8}{'':40}{''.join(form):8}".encode()
        stated = positions[number - 1] if positions else offset
        namestrs += (namestr + bytes(20) + struct.pack(">l", stated)).ljust(namestr_size, b"\0")
        offset += length
    return (
        card("MEMBER", f"{160:020}{namestr_size:010}")
        + card("DSCRPTR")
        + f"SAS     {name:8}SASDATA".encode().ljust(160)
        + card("NAMESTR", f"{len(variables):010}{0:020}")
        + padded(namestrs)
        + card("OBS")
        + body
    )


def library(*members):
    return card("LIBRARY") + b"SAS     SAS     SASLIB".ljust(160) + b"".join(members)


@pytest.fixture
def parse(tmp_path):
    def parse_member(*arguments):
        (tmp_path / "x.xpt").write_bytes(library(member("X", *arguments)))
        return read_table(tmp_path / "x.xpt")

    return parse_member


def test_numbers_and_all_28_missing_values(parse):
    known = {"4110": 1, "C110": -1, "0000": 0, "4120": 2, "4080": 0.5, "C276A0": -118.625}
    body = b"".join(bytes.fromhex(digits).ljust(8, b"\0") for digits in known)
    body += b"".join(bytes([sign]) + bytes(7) for sign in b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    values = parse([("N", NUMBER, 8)], padded(body)).frame["N"]
    np.testing.assert_array_equal(values, [*known.values(), *[np.nan] * 28])


@pytest.mark.parametrize("length", range(2, 8))
def test_short_numbers(parse, length):
    body = ONE[:length] + b"." + bytes(length - 1)
    np.testing.assert_array_equal(
        parse([("N", NUMBER, length)], padded(body)).frame["N"], [1, np.nan]
    )


@pytest.mark.parametrize("padding", [b" " * 50, bytes(50), b" " * 450, bytes(450)])
def test_three_rows_of_ten_bytes_are_three_rows_whatever_the_padding(parse, padding):
    table = parse([("T", TEXT, 2), ("N", NUMBER, 8)], (b"ab" + ONE) * 3 + padding)
    assert (table.frame.to_numpy().tolist(), table.findings) == ([["ab", 1]] * 3, ())


def test_a_last_row_of_zeros_is_data(parse):
    assert parse([("N", NUMBER, 8)], padded(ONE + bytes(8))).frame["N"].tolist() == [1, 0]


def test_a_last_row_of_blank_text_and_zero_is_data(parse):
    table = parse([("T", TEXT, 2), ("N", NUMBER, 8)], padded(b"  " + bytes(8)))
    assert table.frame.to_numpy().tolist() == [["", 0]]


def test_a_file_that_may_be_cut_short_gets_a_warning_and_one_that_is_an_error(parse):
    variables, row = [("T", TEXT, 22), ("N", NUMBER, 8)], b"a" * 22 + ONE
    assert [finding.code for finding in parse(variables, row * 2).findings] == ["input-unpadded"]
    with pytest.raises(InputError, match="ends in the middle of record 3"):
        parse(variables, (row * 3)[:80])


@pytest.mark.parametrize(
    ("row", "positions"),
    [
        (b"abc" + ONE + b"de", [8, 0, 11]),
        (b"abc" + ONE + b"de", [16, 0, 24]),
        (ONE + b"abcde", [8, 0, 11]),
    ],
    ids=["by order, as %LOC2XPT writes", "positions with gaps", "by the positions"],
)
def test_positions_that_differ_from_the_order(parse, row, positions):
    variables = [("T", TEXT, 3), ("N", NUMBER, 8), ("U", TEXT, 2)]
    assert parse(variables, padded(row), 140, positions).frame.to_numpy().tolist() == [
        ["abc", 1, "de"]
    ]


def test_version_8_from_loc2xpt_is_read_by_order_and_held_to_its_count(tmp_path):
    path = tmp_path / "x.xpt"
    frame = pd.DataFrame({"T": ["a" * 72, "b" * 72], "N": [1.0, 2.0]})
    pyreadstat.write_xport(frame, path, file_format_version=8)
    raw = bytearray(path.read_bytes())
    raw[724:728], raw[864:868] = struct.pack(">l", 8), struct.pack(">l", 0)
    count = raw.index(b"OBSV8") + 28
    raw[count : count + 15] = b"2".rjust(15)
    path.write_bytes(raw)
    pd.testing.assert_frame_equal(read_table(path).frame, frame)
    path.write_bytes(raw[:-80])
    with pytest.raises(InputError, match="announces 2 records and holds 1"):
        read_table(path)


def test_vax_descriptions_and_no_records(parse):
    table = parse([("T", TEXT, 2), ("N", NUMBER, 8)], b"", 136)
    assert (len(table.frame), table.frame.dtypes.tolist()) == (0, ["str", "float64"])


def test_a_latin_1_micro_sign_is_read(parse):
    table = parse([("U", TEXT, 4)], padded(b"\xb5g  mg\0\0"))
    assert table.frame["U"].tolist() == ["µg", "mg"]
    assert table.findings[0].records == ('"µg"',)


def test_text_with_a_date_format_stays_text_with_a_finding(parse):
    table = parse([("D", TEXT, 10, "DATE")], padded(b"2020-01-01"))
    assert table.frame["D"].tolist() == ["2020-01-01"]
    assert [finding.code for finding in table.findings] == ["input-text-with-format"]


def test_a_library_of_several_datasets(folder):
    variables = [("USUBJID", TEXT, 3)]
    members = member("AE", variables, padded(b"S-1")), member("CM", variables, padded(b"S-2"))
    (folder / "all.xpt").write_bytes(library(*members))
    domains = read_sdtm(folder).domains
    assert [domains[name].frame["USUBJID"].tolist() for name in ("AE", "CM")] == [["S-1"], ["S-2"]]
    with pytest.raises(InputError, match="holds AE, CM"):
        read_table(folder / "all.xpt")


# 24.04 as SAS stores it on a PC, on a mainframe, and in four bytes.
@pytest.mark.parametrize("digits", ["42180A3D70A3D70A", "42180A3D70A3D708", "42180A3D"])
def test_a_qualifier_finds_visit_24_04_in_a_transport_file(read, digits):
    visit = bytes.fromhex(digits)
    body = b"S-1" + visit + b"S-1" + b"\x42\x18".ljust(len(visit), b"\0")
    sv = member("SV", [("USUBJID", TEXT, 3), ("VISITNUM", NUMBER, len(visit))], padded(body))
    supp = "RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\nSV,S-1,VISITNUM,24.04,SVFL,Y\n"
    sdtm = read({"sv.xpt": library(sv), "suppsv.csv": supp})
    assert (sdtm.domains["SV"].frame["SVFL"].tolist(), sdtm.findings) == (["", "Y"], ())


def write_version_8(path):
    frame = pd.DataFrame({"a_long_variable_name": ["x" * 300, "y"], "day": [21915.0, 0]})
    pyreadstat.write_xport(
        frame,
        path,
        table_name="A_LONG_DATASET_NAME",
        column_labels=["L" * 60, "Day"],
        variable_format={"day": "DATE9."},
        file_format_version=8,
    )


def test_version_8_has_long_names_labels_and_values(tmp_path):
    write_version_8(tmp_path / "x.xpt")
    table = read_table(tmp_path / "x.xpt")
    assert table.name == "A_LONG_DATASET_NAME"
    assert table.frame.to_numpy().tolist() == [["x" * 300, 21915], ["y", 0]]
    assert table.columns == {
        "A_LONG_VARIABLE_NAME": ColumnInfo("L" * 60, "", 300),
        "DAY": ColumnInfo("Day", "DATE9.", 8),
    }


def test_files_written_by_sas_read_as_in_pyreadstat(shared):
    paths = sorted((shared / "studies/cdisc-pilot/sdtm").glob("*.xpt"))
    assert paths
    for path in paths:
        frame, meta = pyreadstat.read_xport(path, encoding="cp1252")
        table = read_table(path)
        pd.testing.assert_frame_equal(table.frame, frame, check_exact=True)
        assert [info.label for info in table.columns.values()] == meta.column_labels


@pytest.mark.parametrize("version", [5, 8])
def test_truncated_and_altered_files_are_read_or_refused_cleanly(tmp_path, version):
    path = tmp_path / "x.xpt"
    write_version_8(path)
    variables = [("T", TEXT, 5), ("N", NUMBER, 8, "DATE"), ("S", NUMBER, 3)]
    version_5 = library(member("X", variables, padded((b"abc  " + ONE + ONE[:3]) * 9)))
    original = version_5 if version == 5 else path.read_bytes()
    random, refusals = np.random.default_rng(version), 0
    for trial in range(400):
        raw = bytearray(original[: random.integers(len(original))] if trial % 4 == 0 else original)
        for at in random.integers(0, len(raw), random.integers(12)) if raw else ():
            raw[at] = random.choice([0, 1, 32, 48, 57, 127, 128, 255])
        path.write_bytes(raw)
        try:
            frame = read_table(path).frame
        except InputError as error:
            assert error.findings[0].file == "x.xpt"
            refusals += 1
        else:
            assert frame.to_csv()  # decodes every value
    assert 40 < refusals < 360

"""Pieces of a domain that lie beside their whole, or in the subfolder `split`."""

import pytest

from sdtm_in import read_sdtm

NAMES = "DOMAIN,USUBJID,LBSEQ,LBTESTCD,LBRATIO\n"
LB = NAMES + "LB,S-1,1,ALT,2\nLB,S-1,2,HGB,\n"
SUPP = "RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QLABEL,QVAL\n{},S-1,LBSEQ,2,LBCLSIG,Significant,Y\n"


def read_with(folder, files):
    (folder / "split").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return read_sdtm(folder)


def test_split_qualifiers_are_no_piece_of_substance_use(folder):
    su = "DOMAIN,USUBJID,SUSEQ,SUTRT\nSU,S-1,1,TEA\n"
    files = {"su.csv": su, "split/lb1.csv": LB, "split/supplb1.csv": SUPP.format("LB")}
    assert read_with(folder, files).domains["LB"].frame["LBCLSIG"].tolist() == ["", "Y"]


@pytest.mark.parametrize(
    ("record", "severity"),
    [("LB,S-1,2,HGB,", "note"), ("LBHE,S-1,2,HGB,", "note"), ("LB,S-1,3,HCT,", "warning")],
)
def test_a_piece_in_any_format_is_held_against_its_whole(folder, record, severity):
    sdtm = read_with(folder, {"lb.csv": LB, "split/lbhe.csv": NAMES + record})
    assert [f.severity for f in sdtm.findings if f.file == "split/lbhe.csv"] == [severity]
    assert len(sdtm.domains["LB"].frame) == 2


@pytest.mark.parametrize("more", [{}, {"supplb.csv": SUPP.format("LB")}])
def test_a_copy_with_a_domain_code_of_its_own_counts_once(folder, more):
    piece = {"lbhe.csv": NAMES + "LBHE,S-1,2,HGB,", "supplbhe.csv": SUPP.format("LBHE")}
    sdtm = read_with(folder, {"lb.csv": LB} | piece | more)
    assert sdtm.domains["LB"].frame["LBCLSIG"].tolist() == ["", "Y"]
    assert {f.severity for f in sdtm.findings} == {"note"}


KITS = "DOMAIN,USUBJID,LBSEQ,LBKIT\n"
WITH_KITS = KITS + "LB,S-1,1,A7\nLB,S-1,2,1.50\n"


@pytest.mark.parametrize(
    ("file", "domain"), [("lbhe.csv", "LB"), ("lbhe.csv", "LBHE"), ("split/lbhe.csv", "LB")]
)
def test_a_copy_may_have_only_the_digits_of_a_text_variable(folder, file, domain):
    sdtm = read_with(folder, {"lb.csv": WITH_KITS, file: f"{KITS}{domain},S-1,2,1.50"})
    assert sdtm.domains["LB"].frame["LBKIT"].tolist() == ["A7", "1.50"]
    assert {f.severity for f in sdtm.findings} == {"note"}


@pytest.mark.parametrize("records", ["LB,S-1,2,1.6", "LB,S-1,1,\nLB,S-1,2,1.50"])
def test_a_piece_with_other_digits_is_no_copy(folder, records):
    sdtm = read_with(folder, {"lb.csv": WITH_KITS, "lbhe.csv": KITS + records})
    assert "input-same-records" in {f.code for f in sdtm.findings}


def test_notes_among_the_pieces_are_not_taken_for_records(folder):
    sdtm = read_with(folder, {"lb.csv": LB, "split/lb_notes.csv": "file,what\nlbch,chemistry\n"})
    assert [f.code for f in sdtm.findings if f.severity != "note"] == ["input-not-sdtm"]

import pytest

import adam
from submission.writers.sponsor_documents import user_documents
from submission.writers.tabulations import sdtm_files


def tables(spec):
    files, findings = sdtm_files(adam.build(spec))
    return {file.table.name: file.table for file in files}, [finding.code for finding in findings]


def test_without_ts_the_earliest_consent_is_the_study_start(small_study):
    found, codes = tables(small_study())
    assert found["TS"].frame.to_dict("records") == [
        {"STUDYID": "T1", "TSPARMCD": "SSTDTC", "TSVAL": "2015-01-05", "TSVALNF": ""}
    ]
    assert codes == ["ts-derived"]


@pytest.mark.parametrize(
    "change",
    [{",2015-02,": ",2015-01,"}, {",2015-02,": ",,"}, {"RFICDTC": "DMDTC"}],
    ids=["a partial date may be earlier", "a consent is undated", "no consent is recorded"],
)
def test_a_start_date_that_is_open_is_not_made_up(small_study, change):
    found, codes = tables(small_study(replace=change))
    assert found["TS"].frame[["TSVAL", "TSVALNF"]].to_numpy().tolist() == [["", "NA"]]
    assert codes == ["ts-not-derived"]


def test_the_user_s_ts_is_submitted_as_it_is(small_study):
    spec = small_study()
    (spec.parent / "sdtm/ts.csv").write_text(
        "STUDYID,DOMAIN,TSSEQ,TSPARMCD,TSVAL\nT1,TS,1,SSTDTC,2014-12-01\n"
    )
    found, codes = tables(spec)
    assert (found["TS"].frame["TSVAL"].tolist(), codes) == (["2014-12-01"], [])


def test_a_define_xml_brings_the_files_it_links_and_no_other(small_study):
    spec = small_study()
    sdtm = spec.parent / "sdtm"
    (sdtm / "define.xml").write_text("<?xml-stylesheet href='View.xsl'?><a href=\"../x.pdf\"/>")
    for name in ("View.xsl", "unlinked.xsl", "budget.pdf", "../x.pdf"):
        (sdtm / name).touch()
    copied = user_documents(adam.build(spec))
    assert sorted(entry.path.name for entry in copied) == ["View.xsl", "define.xml"]

"""Terminology files, from the study file to define.xml and the checks."""

import csv

import pytest
from lxml import etree

import adam
import submission
from adam import standards
from adam.standards.nci import read_release
from sdtm_in.messages import InputError
from submission.cli import main

# In NCI's layout. The code of WHITE is made up, to tell it from the built-in one.
RELEASE = """\
Code|Codelist Code|Codelist Extensible (Yes/No)|Codelist Name|CDISC Submission Value|\
CDISC Synonym(s)|CDISC Definition|NCI Preferred Term
C74457||No|Race|RACE||A "closed" list.|CDISC SDTM Race Terminology
C1|C74457||Race|WHITE|||White
C66742||No|No Yes Response|NY|||CDISC SDTM Yes No Terminology
C49487|C66742||No Yes Response|N|||No
C48660|C66742||No Yes Response|NA|||Not Applicable
C49488|C66742||No Yes Response|Y|||Yes
C66729||Yes|Route of Administration Response|ROUTE|||CDISC SDTM Route Terminology
C38288|C66729||Route of Administration Response|ORAL|PO||Oral Route
C38304|C66729||Route of Administration Response|TOPICAL|||Topical Route
""".replace("|", "\t")
CM = "STUDYID,USUBJID,CMSEQ,CMTRT,CMROUTE,CMSTDTC\nT1,T1-01,1,A,ORAL,2015\nT1,T1-03,1,B,PO,2015\n"


@pytest.fixture(scope="module")
def study_with(small_study):
    def write(named, release=RELEASE, name="ct.txt"):
        spec = small_study(f"  ADCM: {{}}\nstudy: {{terminology: {named}}}\n")
        (spec.parent / "sdtm/cm.csv").write_text(CM)
        (spec.parent / name).write_text(release)
        return spec

    return write


@pytest.fixture(scope="module")
def package(study_with):
    spec = study_with("[SDTM 2024-09-27.txt]", name="SDTM 2024-09-27.txt")
    return submission.write(adam.build(spec), spec.parent / "out")


def codelist(root, variable):
    """Return the list's NCI code, and each term's code or extension mark."""
    oid = root.find(f".//{{*}}ItemDef[@OID='IT.{variable}']/{{*}}CodeListRef").get("CodeListOID")
    found = root.find(f".//{{*}}CodeList[@OID='{oid}']")

    def mark(element):
        extended = any(name.endswith("ExtendedValue") for name in element.attrib)
        return "extended" if extended else "".join(element.xpath("*[@Context]/@Name"))

    return mark(found), {
        term.get("CodedValue"): mark(term) for term in found.xpath("*[@CodedValue]")
    }


def test_define_xml_has_the_release_s_version_codes_and_extensibility(package):
    root = etree.parse(next(package.folder.rglob("adam/datasets/define.xml")))
    assert root.find(".//{*}Standard[@PublishingSet='SDTM']").get("Version") == "2024-09-27"
    assert root.find(".//{*}Standard[@PublishingSet='ADaM']").get("Version") == "2026-03-27"
    assert codelist(root, "ADCM.CMROUTE") == ("C66729", {"ORAL": "C38288", "PO": "extended"})
    assert codelist(root, "ADSL.RACE") == ("C74457", {"ASIAN": "", "WHITE": "C1"})
    assert codelist(root, "ADSL.SEX")[0] == ""  # this release has no such list


def test_the_checks_go_by_the_release(package):
    assert {(f.code, f.variable) for f in package.findings if "term" in f.code} == {
        ("terminology-extended", "CMROUTE"),
        ("source-terminology", "RACE"),
        ("define-term-uncoded", "RACE"),
    }
    assert not package.failed


def test_validate_takes_the_same_files(package, tmp_path):
    release, report = package.folder.parent / "SDTM 2024-09-27.txt", tmp_path / "findings.csv"
    command = ["validate", package.folder, "--terminology", release, "--csv", report]
    assert main(list(map(str, command))) == 0
    assert "CMROUTE='PO'" in report.read_text()


@pytest.mark.parametrize(
    ("named", "release", "words"),
    [
        ("[ct.txt]", RELEASE, "study.yaml:9: Neither ct.txt nor its name says which release"),
        ("[{file: ct.txt, version: March}]", RELEASE, "YYYY-MM-DD"),
        ("[absent.txt]", RELEASE, "absent.txt: The file cannot be read"),
        ("[ct.txt]", RELEASE.replace("\t", ","), "not NCI's text layout"),
        ("[ct.txt]", RELEASE[:-30], "ct.txt:10: The line has 4 of 8 columns"),
        ("[ct.txt, ./sdtm/../ct.txt]", RELEASE, "Name one release of each set"),
        ("[ct.txt, ct.txt]", RELEASE, "Name one release of each set"),
    ],
    ids=range(7),
)
def test_an_unusable_release_is_refused(study_with, named, release, words):
    spec = study_with(named, release)
    with pytest.raises(InputError, match=words):
        submission.write(adam.build(spec), spec.parent / "out", datasets_only=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_release_that_excel_saved(tmp_path, encoding):
    text = RELEASE.replace("\tTOPICAL", '\t"TOPICAL, µ"').replace("\n", "\r\n")
    (tmp_path / "ct.txt").write_bytes(text.encode(encoding))
    codelists = read_release(tmp_path / "ct.txt").codelists
    assert [term.code for term in codelists["C66729"].terms] == ["ORAL", "TOPICAL, µ"]
    assert [term.code for term in codelists["C66742"].terms] == ["N", "NA", "Y"]


def test_every_built_in_term_has_the_code_that_nci_publishes(shared):
    published = {}
    for path in (shared / "reference/terminology").glob("*.txt"):
        with path.open(encoding="utf-8") as file:
            rows = csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            published |= {(row[1], row[4]): row[0] for row in rows}
    names = "AESER SEX RACE ETHNIC AGEU AESEV AEOUT AEACN ANRIND DTYPE ADTF ATMF EOSSTT"
    for each in map(standards.codelist, names.split()):
        assert [term.nci for term in each.terms] == [
            published[each.nci, t.code] for t in each.terms
        ]


def test_nci_s_own_files(shared):
    folder = shared / "reference/terminology"
    sdtm = read_release(folder / "sdtm-terminology-sample.txt")
    analysis = read_release(folder / "adam-terminology.txt")
    assert (sdtm.publishing_set, len(sdtm.codelists)) == ("SDTM", 45)
    assert (analysis.publishing_set, len(analysis.codelists)) == ("ADaM", 25)
    assert sum(len(each.terms) for each in analysis.codelists.values()) == 144


@pytest.mark.parametrize("other", ["SEND", "CDASH", "Define-XML"])
def test_another_publishing_set_is_not_taken_for_sdtm(tmp_path, other):
    (tmp_path / "ct.txt").write_text(RELEASE.replace("CDISC SDTM R", f"CDISC {other} R"))
    with pytest.raises(InputError, match=f"This is {other} terminology"):
        read_release(tmp_path / "ct.txt")

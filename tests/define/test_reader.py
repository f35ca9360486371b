import pytest

import define
from define.xml.model import Condition
from sdtm_in.messages import InputError

VERSION_1 = """<?xml version="1.0" encoding="ISO-8859-1"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.2" xmlns:def="http://www.cdisc.org/ns/def/v1.0"
     xmlns:xlink="http://www.w3.org/1999/xlink">
<Study OID="S"><GlobalVariables><StudyName>OLD</StudyName></GlobalVariables>
<MetaDataVersion OID="M" def:StandardName="CDISC ADaM" def:StandardVersion="2.0">
  <def:ComputationMethod OID="C">Weight over height².</def:ComputationMethod>
  <ItemGroupDef OID="G" Name="adsl" def:Label="Subjects" def:Class="Special Purpose"
      def:DomainKeys="STUDYID, USUBJID" def:ArchiveLocationID="L">
    <ItemRef ItemOID="BMI" OrderNumber="10" Mandatory="No"/>
    <!-- a comment -->
    <ItemRef ItemOID="ID" OrderNumber="2" Mandatory="Yes"/>
    <def:leaf ID="L" xlink:href="my%20data/adsl.xpt"/>
  </ItemGroupDef>
  <ItemDef OID="ID" Name="USUBJID" DataType="text" Length="11" Origin="CRF" def:Label="Subject"/>
  <ItemDef OID="BMI" Name="BMI" DataType="float" Length="" def:ComputationMethodOID="C"/>
</MetaDataVersion></Study></ODM>"""

VERSION_2 = """<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3"
     xmlns:d="http://www.cdisc.org/ns/def/v2.0">
<Study OID="S"><MetaDataVersion OID="M" d:StandardName="ADaM-IG" d:StandardVersion="1.0">
  <d:ValueListDef OID="V">
    <ItemRef ItemOID="AVAL.X"><d:WhereClauseRef WhereClauseOID="W"/></ItemRef>
  </d:ValueListDef>
  <d:WhereClauseDef OID="W">
    <RangeCheck Comparator="NOTIN" d:ItemOID="P">
      <CheckValue>A</CheckValue><CheckValue>B</CheckValue>
    </RangeCheck>
    <RangeCheck Comparator="EQ" d:ItemOID="SEX"><CheckValue>F</CheckValue></RangeCheck>
  </d:WhereClauseDef>
  <ItemGroupDef OID="SL" Name="ADSL"><ItemRef ItemOID="SEX"/></ItemGroupDef>
  <ItemGroupDef OID="G" Name="ADLB" d:Class="BASIC DATA STRUCTURE">
    <ItemRef ItemOID="AVAL" KeySequence="2" MethodOID="GONE"/>
    <ItemRef ItemOID="P" KeySequence="1"/>
    <ItemRef ItemOID="LOST"/>
  </ItemGroupDef>
  <ItemDef OID="SEX" Name="SEX" DataType="text"/>
  <ItemDef OID="P" Name="PARAMCD" DataType="text"/>
  <ItemDef OID="AVAL" Name="AVAL" DataType="float"><d:ValueListRef ValueListOID="V"/></ItemDef>
  <ItemDef OID="AVAL.X" Name="AVAL" DataType="integer"/>
  <CodeList OID="SPARE" Name="Spare" DataType="text"/>
</MetaDataVersion></Study></ODM>"""


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "define.xml").write_text(text, encoding=encoding)
        return tmp_path / "define.xml"

    return write


def test_version_1(file):
    read = define.read_define(file(VERSION_1, "latin-1"))
    adsl = read.datasets["ADSL"]
    assert (read.version, read.study, read.standards) == ("1.0", "OLD", ("CDISC ADaM 2.0",))
    assert (adsl.label, adsl.keys) == ("Subjects", ("STUDYID", "USUBJID"))
    assert (adsl.dataset_class, adsl.file) == ("SPECIAL PURPOSE", "my data/adsl.xpt")
    subject, bmi = adsl.variables.values()
    assert (subject.label, subject.length, subject.origin) == ("Subject", 11, "CRF")
    assert (bmi.numeric, bmi.length, bmi.method) == (True, None, "Weight over height².")


def test_version_2_0_with_its_where_clauses_and_faults(file):
    path = file(VERSION_2)
    read = define.read_define(path)
    adlb = read.datasets["ADLB"]
    assert (read.version, read.has_schema, define.schema_errors(path)) == ("2.0", False, [])
    assert (adlb.keys, list(adlb.variables)) == (("PARAMCD", "AVAL"), ["AVAL", "PARAMCD"])
    assert adlb.variables["AVAL"].values[0].where == (
        (Condition("PARAMCD", "NOTIN", ("A", "B")), Condition("SEX", "EQ", ("F",), "ADSL")),
    )
    assert read.dangling == (
        "line 15: ItemRef refers to MethodDef GONE, which is not defined",
        "line 17: ItemRef refers to ItemDef LOST, which is not defined",
    )
    assert (read.unused, read.has_declaration) == (("CodeList SPARE",), False)


def test_cdiscs_own_example(shared):
    path = shared / "reference/define-xml/cdisc-example-adam.xml"
    read = define.read_define(path)
    assert (define.schema_errors(path), read.dangling, read.version) == ([], (), "2.1")
    assert list(read.datasets) == ["ADSL", "ADQSADAS", "ADAE"]
    dictionary = read.datasets["ADAE"].variables["AEDECOD"].codelist
    assert (dictionary.dictionary, dictionary.version) == ("MedDRA", "8.0")


def test_schema_errors_name_the_line(define_xml):
    path = define_xml()
    lines = path.read_text().splitlines()
    number = next(n for n, line in enumerate(lines, 1) if 'Type="Derived"' in line)
    path.write_text("\n".join(lines).replace('Type="Derived"', 'Type="Guessed"', 1))
    (error,) = define.schema_errors(path)
    assert error.startswith(f"line {number}: ") and "Guessed" in error


def test_entities_are_refused_and_not_resolved(file, tmp_path):
    private = tmp_path / "private.txt"
    private.write_text("PRIVATE WORDS")
    doctype = f'<!DOCTYPE ODM [<!ENTITY e SYSTEM "{private.as_uri()}">]>'
    path = file(doctype + VERSION_2.replace("<CheckValue>A<", "<CheckValue>&e;<"))
    with pytest.raises(InputError, match="entities") as caught:
        define.read_define(path)
    assert "PRIVATE" not in str(caught.value) + str(define.schema_errors(path))


def test_an_external_dtd_is_not_loaded(file, tmp_path):
    (tmp_path / "broken.dtd").write_text("<!this is no DTD")
    path = file(f'<!DOCTYPE ODM SYSTEM "{(tmp_path / "broken.dtd").as_uri()}">{VERSION_2}')
    assert list(define.read_define(path).datasets) == ["ADSL", "ADLB"]


@pytest.mark.parametrize("text", ["", "not XML", "<html/>", VERSION_2[:300], "<a>" * 5000])
def test_what_is_no_define_is_a_clean_error(file, text):
    with pytest.raises(InputError, match="define.xml: The file is not"):
        define.read_define(file(text))
    assert define.schema_errors(file(text))

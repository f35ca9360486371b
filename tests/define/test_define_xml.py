import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
import xmlschema
from lxml import etree, html

import define
from adam.analyses.results import Results
from adam.metadata import Codelist, Term, Variable
from adam.spec.displays import AnalysisTable
from define.xml.datatypes import storage
from define.xml.model import Condition
from define.xml.parsing import cdisc_file
from sdtm_in.messages import InputError

NAMESPACES = {
    "o": "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
}
HOSTILE = '<script>alert("x")</script> & ]]> \x00\x1b 中文 \u202e'
AS_WRITTEN = '<script>alert("x")</script> & ]]> [U+0000][U+001B] 中文 [U+202E]'


def find(path, query):
    return etree.parse(path).xpath(query, namespaces=NAMESPACES)


def test_a_second_validator_accepts_the_file(define_xml):
    schema = xmlschema.XMLSchema(cdisc_file("validate/schema/cdisc-arm-1.0/arm1-0-0.xsd"))
    assert [error.reason for error in schema.iter_errors(define_xml())] == []


def test_every_reference_resolves_and_every_definition_is_used(define_xml):
    path = define_xml()
    read = define.read_define(path)
    assert (read.dangling, read.unused, read.has_declaration) == ((), (), True)
    assert (path.parent / read.stylesheet).is_file()
    assert set(read.files) == {
        *("adsl.xpt", "adeff.xpt", "adefflcf.xpt", "adae.xpt"),
        *("adrg.pdf", "codes.pdf", "contents.pdf"),
    }


def test_datasets_have_their_class_standard_and_keys_and_summaries_are_left_out(define_xml):
    read = define.read_define(define_xml())
    assert list(read.datasets) == ["ADSL", "ADEFF", "ADEFFLCF", "ADAE", "ADMH"]
    adeff, adae = read.datasets["ADEFF"], read.datasets["ADAE"]
    assert (adeff.dataset_class, adeff.keys) == ("BASIC DATA STRUCTURE", ("USUBJID", "PARAMCD"))
    assert (adae.dataset_class, adae.subclass) == ("OCCURRENCE DATA STRUCTURE", "ADVERSE EVENT")
    assert read.standards[:2] == ("ADaMIG 1.3", "ADaM-OCCDSIG 1.1")


def test_what_has_no_data_says_so(define_xml):
    datasets = define.read_define(define_xml()).datasets
    assert (datasets["ADMH"].has_no_data, datasets["ADMH"].file) == (True, "")
    empty = [name for name, variable in datasets["ADSL"].variables.items() if variable.has_no_data]
    assert empty == ["DTHFL"]
    assert "Empty" in datasets["ADSL"].variables["DTHFL"].comment


def test_each_origin_has_its_account(define_xml):
    datasets = define.read_define(define_xml()).datasets
    age, first = (datasets["ADSL"].variables[name] for name in ("AGE", "TRTSDT"))
    code = datasets["ADEFF"].variables["PARAMCD"]
    assert (age.origin, age.source, age.method, age.comment) == ("Predecessor", "DM.AGE", "", "")
    assert (first.origin, first.method) == ("Derived", "The first dose.")
    assert (first.type, first.format) == ("integer", "DATE9.")
    assert (code.origin, code.comment, code.mandatory) == ("Assigned", "Set.", True)


@pytest.mark.parametrize(
    ("name", "kind", "values", "expected"),
    [
        ("X", "integer", [45, 101, None], ("integer", 3, None)),
        ("X", "integer", [-45], ("integer", 3, None)),
        ("X", "integer", [1.5], ("float", 2, 1)),
        ("X", "float", [4.25, 120], ("float", 5, 2)),
        ("X", "float", [100 / 3], ("float", 15, 13)),
        ("X", "float", [None], ("float", 1, 0)),
        ("X", "float", [1e20], ("float", 21, 0)),
        ("X", "text", ["µg", ""], ("text", 3, None)),
        ("XDTC", "text", ["2020-01-02", ""], ("date", None, None)),
        ("XDTC", "text", ["2020-01-02", "2020"], ("partialDate", None, None)),
        ("XDTC", "text", ["2020-01-02T08:00:00"], ("datetime", None, None)),
        ("XDTC", "text", ["2020-01-02T08:00", "2020"], ("partialDatetime", None, None)),
        ("XDTC", "text", ["2020---02"], ("incompleteDatetime", None, None)),
        ("XDTC", "text", ["unknown"], ("text", 7, None)),
    ],
)
def test_type_and_length_follow_the_values(name, kind, values, expected):
    column = pd.Series(values, dtype="str" if kind == "text" else "float64")
    assert storage(Variable(name, "", kind, "Derived", ""), column) == expected


def test_value_level_metadata_joins_parameters_that_are_defined_alike(define_xml):
    ph, counts, response = (
        define.read_define(define_xml()).datasets["ADEFF"].variables["AVAL"].values
    )
    assert ph.where == ((Condition("PARAMCD", "EQ", ("PH",)),),)
    assert (ph.type, ph.length, ph.method) == ("float", 3, "The acidity as measured.")
    assert counts.where == ((Condition("PARAMCD", "IN", ("CELLS", "MORE")),),)
    assert (counts.type, counts.length) == ("integer", 3)
    assert [(term.code, term.meaning) for term in response.codelist.terms] == [
        ("0", "Non-responder"),
        ("1", "Responder"),
    ]
    assert response.codelist.type == "integer"


def test_identical_methods_are_written_once(define_xml):
    path = define_xml()
    methods = find(path, "//o:MethodDef//o:TranslatedText/text()")
    assert len(methods) == len(set(methods))
    assert find(path, "//o:MethodDef[contains(., 'carried record')]/@Type") == ["Imputation"]


def test_identical_codelists_merge_and_namesakes_stay_apart(define_xml):
    read = define.read_define(define_xml())
    names = [codelist.name for codelist in read.codelists]
    assert len(names) == len(set(names))
    assert [name for name in names if name.startswith("No Yes")] == [
        "No Yes Response",
        "No Yes Response (Y only)",
    ]
    assert read.datasets["ADSL"].variables["PPCD"].codelist.terms[0].meaning == "Never treated"
    assert read.datasets["ADAE"].variables["WHY"].codelist.terms[0].meaning == "Stopped"


def test_only_the_sponsors_terms_are_extensions(define_xml):
    race = define.read_define(define_xml()).datasets["ADSL"].variables["RACE"].codelist
    assert race.nci == "C74457"
    assert {term.code: term.nci for term in race.terms}["WHITE"] == "C41261"
    assert [term.code for term in race.terms if term.extended] == ["MULTIPLE"]


def test_cdisc_codelists_hold_the_terms_in_use(define_xml):
    datasets = define.read_define(define_xml()).datasets

    def terms(dataset, variable):
        codelist = datasets[dataset].variables[variable].codelist
        return codelist and [term.code for term in codelist.terms]

    assert terms("ADSL", "RACE") == ["WHITE", "NOT REPORTED", "MULTIPLE"]
    assert (terms("ADEFF", "DTYPE"), terms("ADEFFLCF", "DTYPE")) == (None, ["LOCF"])
    assert (terms("ADEFF", "ANL01FL"), terms("ADEFF", "PPROTFL")) == (["Y"], ["N", "Y"])


def test_a_value_outside_a_closed_codelist_is_listed_but_is_no_extension(study, define_xml):
    closed = replace(study.datasets["ADSL"].variables["RACE"].codelist, extensible=False)
    study.change("ADSL.RACE", codelist=closed)
    term = define.read_define(define_xml()).datasets["ADSL"].variables["RACE"].codelist.terms[-1]
    assert (term.code, term.nci, term.extended) == ("MULTIPLE", "", False)


def test_a_dictionary_has_only_the_version_that_was_stated(study, define_xml):
    assert dict(find(define_xml(), "//o:ExternalCodeList")[0].attrib) == {"Dictionary": "MedDRA"}
    study.change("ADAE.AEDECOD", codelist=Codelist("Events", dictionary="MedDRA", version="19.0"))
    assert find(define_xml(), "//o:ExternalCodeList/@Version") == ["19.0"]


def test_results_metadata_describes_the_primary_analysis(study, define_xml):
    table = AnalysisTable(title="T", kind="analysis", analyses=["equivalence"])
    study.spec.displays = {"Table 3": table, "Table 4": SimpleNamespace(kind="counts")}
    path = define_xml()
    assert find(path, "//arm:ResultDisplay/@Name") == ["Table 3 (equivalence)"]
    assert find(path, "//arm:AnalysisResult/@ParameterOID") == ["IT.ADEFF.PARAMCD"]
    assert find(path, "//arm:AnalysisVariable/@ItemOID") == ["IT.ADEFF.AVAL"]
    assert find(path, "//arm:AnalysisDataset/@ItemGroupOID") == ["IG.ADEFF", "IG.ADSL"]
    checks = [
        (check.get("Comparator"), check.findtext("{*}CheckValue"))
        for oid in find(path, "//arm:AnalysisDataset/def:WhereClauseRef/@WhereClauseOID")
        for check in find(path, f"//def:WhereClauseDef[@OID='{oid}']/*")
    ]
    assert checks == [("EQ", "RESP"), ("GE", "50")]
    assert "Yates" in find(path, "string(//arm:Documentation)")


def test_without_a_primary_analysis_the_plain_define_schema_holds(study, define_xml):
    study.results = Results(())
    plain = etree.parse(cdisc_file("validate/schema/cdisc-define-2.1/define2-1-0.xsd"))
    assert etree.XMLSchema(plain).validate(etree.parse(define_xml()))


def test_users_text_stays_text_in_xml_and_in_its_rendering(study, define_xml, tmp_path):
    study.id = study.title = HOSTILE
    terms = (Term(HOSTILE, HOSTILE), Term("B", "Other"))
    study.change("ADSL.PPCD", label=HOSTILE, method=HOSTILE, codelist=Codelist(HOSTILE, terms))
    path = define_xml()
    variable = define.read_define(path).datasets["ADSL"].variables["PPCD"]
    assert {variable.label, variable.method, variable.codelist.terms[0].code} == {AS_WRITTEN}
    define.write_html(path, tmp_path / "define.html")
    page = html.parse(tmp_path / "define.html").getroot()
    assert AS_WRITTEN in page.text_content()
    assert not any("alert" in script.text for script in page.iter("script"))


def test_the_rendered_copy_links_to_the_files_from_where_it_lies(define_xml, tmp_path):
    (tmp_path / "review").mkdir()
    define.write_html(define_xml(), tmp_path / "review/define.html")
    page = html.parse(tmp_path / "review/define.html").getroot()
    links = set(page.xpath("//a/@href"))
    assert {"../adsl.xpt", "../adrg.pdf", "../codes.pdf#ADSL"} <= links
    assert {link[1:] for link in links if link.startswith("#")} <= set(page.xpath("//@id"))
    assert "unresolved:" not in page.body.text_content()


def test_a_file_that_the_schema_rejects_stops_the_build(study, define_xml):
    study.datasets["ADAE"] = replace(study.datasets["ADAE"], name="ADVERSEEVENTS")
    with pytest.raises(InputError, match="(?s)define.xml: .*ADVERSEEVENTS"):
        define_xml()


def test_importing_the_package_loads_no_library():
    code = "import define, sys; print({'lxml', 'reportlab', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

import re

import pytest
from pypdf import PdfReader

import define
from adam.analyses.results import Results
from adam.spec.package import Guide
from sdtm_in.messages import Finding, InputError

FILES = [
    define.FileEntry("tabulations/sdtm/dm.xpt", "Demographics."),
    define.FileEntry("analysis/adam/datasets/adsl.xpt", "The subjects."),
    define.FileEntry("analysis/adam/programs/open.sas", "Opens the files."),
]


@pytest.fixture
def codes(study, tmp_path, created, pdf_pages):
    """Return a function that gives the text of the code PDF's pages."""

    def write(*names):
        datasets = [study.datasets[name] for name in names or study.datasets]
        define.write_codes(study, datasets, tmp_path / "codes.pdf", study.widths, created)
        return pdf_pages(tmp_path / "codes.pdf")

    return write


@pytest.fixture
def guide(study, tmp_path, created, pdf_pages):
    """Return a function that gives the guide's text after its contents."""

    def write(*findings):
        define.write_guide(study, findings, FILES, tmp_path / "adrg.pdf", created)
        return " ".join(pdf_pages(tmp_path / "adrg.pdf")[1:])

    return write


def section(pages, name):
    parts = re.split(r"\b(?=(?:AD[A-Z]+|SUMMARY): )", " ".join(pages[1:]))
    return " ".join(part for part in parts if part.startswith(f"{name}: "))


def test_every_variable_is_in_its_datasets_section(study, codes):
    pages = codes()
    for name, dataset in study.datasets.items():
        for variable in dataset.variables.values():
            assert f"{variable.name} {variable.label} " in section(pages, name)


def test_codes_have_their_meanings_and_variables_their_derivations(codes):
    pages = codes()
    assert "PP Flag Text (1) N = No; Y = Yes Y unless out." in section(pages, "ADSL")
    assert "TRTSDT First Dose Date The first dose." in section(pages, "ADSL")
    assert "0 = Non-responder; 1 = Responder 1 if the pH fell." in section(pages, "ADEFF")
    assert "Where PARAMCD is CELLS or MORE The count of cells." in section(pages, "ADEFF")
    assert "PARAMCD PARAM PH pH CELLS Cells" in section(pages, "ADEFF")
    assert "MedDRA, version not stated Copied from AE.AEDECOD." in section(pages, "ADAE")
    assert "no transport file" in section(pages, "ADMH")


def test_text_without_a_codelist_shows_its_few_values(codes):
    adsl = section(codes(), "ADSL")
    assert "Planned Text (4) In the data: Ref; Test" in adsl and "S-1" not in adsl


def test_populations_have_their_rules_and_counts(codes):
    text = " ".join(codes())
    assert "PPROTFL is Y for 2 of 4 subjects." in text
    assert "A Never treated No dose was given. 1 B Major deviation A deviation is major. 1" in text


def test_a_twin_says_how_it_differs_and_links_to_the_rest(codes):
    twin = section(codes(), "ADEFFLCF")
    assert "defined as in ADEFF, except for DTYPE." in twin
    assert "As ADEFF.AVISIT." in twin and "closest" not in twin
    assert "For each parameter, as ADEFF.AVAL." in twin and "acidity" not in twin
    assert "See the parameters of ADEFF." in twin and "More cells" not in twin
    assert "LOCF on a carried record." in twin


def test_a_summarys_own_description_stands_alone(codes):
    pages = codes("SUMMARY")
    assert "A = Test product B = Reference product" in section(pages, "SUMMARY")
    assert "analysis/adam/datasets/codes.pdf" in pages[0]


def test_define_xml_links_to_places_that_exist(codes, guide, define_xml, tmp_path):
    codes(), guide()
    pattern = r'leafID="LF\.([\w.]+)">\s*<def:PDFPageRef PageRefs="(\w+)"'
    links = set(re.findall(pattern, define_xml().read_text()))
    assert {("codes.pdf", "ADSL"), ("adrg.pdf", "ADAE"), ("adrg.pdf", "analyses")} <= links
    for file, place in links:
        assert f"/{place}" in PdfReader(tmp_path / file).trailer["/Root"]["/Dests"]


def test_contents_lists_each_file_under_its_folder(study, tmp_path, created, pdf_pages):
    define.write_contents(study, FILES, tmp_path / "contents.pdf", created)
    text = " ".join(pdf_pages(tmp_path / "contents.pdf"))
    assert "holds 3 files" in text
    assert "Folder: tabulations/sdtm File Description dm.xpt Demographics." in text
    assert text.index("adsl.xpt The subjects.") < text.index("open.sas") < text.index("dm.xpt")


def test_the_guide_is_filled_from_the_study(guide):
    text = guide()
    for expected in (
        "MedDRA Not stated",
        "TRT01A is filled and differs from TRT01P for 1 subject.",
        "Test Ref No arm Total All subjects in ADSL 2 1 1 4 Per-Protocol (PPROTFL = Y) 1 1 0 2",
        "Out, A: Never treated 0 0 1 1 Out, B: Major deviation 1 0 0 1",
        "Ties ADEFF The later record.",
        "ADEFF LB ADSL",
        "ADEFFLCF DTYPE = LOCF Last Observation Carried Forward 1",
        "This applies to SUMMARY.",
        "no errors, no warnings and no notes",
        "open.sas Opens the files.",
        "It is primary. Subjects selected from PPROTFL: 4, with 3 analysed and 1 left out.",
        "DM Demographics USUBJID 4",
    ):
        assert expected in text


def test_long_names_of_arms_go_in_a_key(study, guide):
    first, second = "Placebo-Reference-Test-Test", "Test-Test-Reference-Placebo"
    study["ADSL"]["TRTSEQP"] = [second, second, first, first]
    text = guide()
    assert f"(1) {first} (2) {second}" in text
    assert "Subjects by TRTSEQP (1) (2) Total All subjects in ADSL 2 2 4" in text


def test_the_guide_gives_findings_with_the_sponsors_reasons(guide):
    text = guide(
        Finding("odd", "warning", "Odd ages", dataset="ADSL", variable="AGE", accepted="As seen."),
        Finding("bad", "error", "Bad.", file="dm.csv", records=("S-1",), count=3),
    )
    assert "1 error, 1 warning and no notes" in text
    assert "Error bad dm.csv Bad. S-1 and 2 more Warning, accepted odd ADSL.AGE Odd ages." in text
    assert "Sponsor's explanation: As seen." in text


def test_the_sponsors_text_opens_its_chapter(study, guide):
    chapters = [name for name in Guide.model_fields if name != "datasets"]
    texts = {name: f"<{name}> one.\n\nTwo." for name in chapters}
    study.spec.guide = Guide(datasets={"adae": "On events."}, **texts)
    text = guide()
    for number, name in zip((1, 2, 3, 4, 6, 7, 8), chapters, strict=True):
        assert re.search(rf"\b{number} [A-Za-z ]+ <{name}> one\. Two\.", text)
    assert "ADAE: Events On events." in text


def test_text_for_a_dataset_that_is_not_built_is_refused(study, guide):
    study.spec.guide = Guide(datasets={"ADEF": "Lost?"})
    with pytest.raises(InputError, match="(?s)study.yaml:7: .*ADEF,.*ADEFF"):
        guide()


def test_a_bare_study_has_eight_chapters_and_no_empty_section(study, guide, tmp_path):
    study.datasets = {"ADSL": study.datasets["ADSL"]}
    study.populations, study.policies, study.treatments, study.results = (), (), (), Results(())
    text = guide()
    chapters = PdfReader(tmp_path / "adrg.pdf").outline[1:]
    assert [mark.title[0] for mark in chapters[::2]] == list("12345678")
    for mark in (mark for sections in chapters[1::2] for mark in sections):
        assert re.search(re.escape(" ".join(mark.title.split())) + r" (?!\d[ .]\d? ?[A-Z])", text)
    assert "Analysis Populations" not in text and "Results Metadata" not in text

"""A study of four subjects, small enough to work out every expected value by hand."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import define
from adam import standards
from adam.analyses.results import AnalysisResult, Results
from adam.metadata import Codelist, Dataset, Exclusion, Policy, Population, Term, Variable
from adam.selection.attendance import Attendance
from adam.selection.clauses import Check, WhereClause
from adam.spec.package import Guide, Input, Output, StudyInfo
from sdtm_in.table import Table

SUBJECTS = ["S-1", "S-2", "S-3", "S-4"]
WINDOW = (
    "Day 8 takes the records of Day 7 and later. Of several, the one that is closest to Day 8 "
    "is analysed, and the later one when two are equally close."
)


def copied(source, label, kind="text", codelist=None):
    name = source.partition(".")[2]
    return Variable(name, label, kind, "Predecessor", f"Copied from {source}.", (source,), codelist)


def derived(name, label, kind, method, *sources, **more):
    return Variable(name, label, kind, "Derived", method, sources, **more)


def codes(name, **meanings):
    return Codelist(name, tuple(Term(code, meaning) for code, meaning in meanings.items()))


def dataset(name, label, structure, keys, columns, **more):
    variables = {variable.name: variable for variable, _ in columns}
    frame = pd.DataFrame({variable.name: values for variable, values in columns})
    grain = f"One record per {' and '.join(keys)}"
    return Dataset(name, label, structure, grain, keys, variables, frame, **more)


def adsl():
    yes_no = standards.yes_no()
    race = standards.codelist("RACE")
    dates = np.array(["2020-01-01", "2020-01-02", "2020-01-03", "NaT"], "datetime64[s]")
    reasons = codes("Reason", A="Never treated", B="Major deviation")
    columns = [
        (copied("DM.USUBJID", "Unique Subject Identifier"), SUBJECTS),
        (copied("DM.AGE", "Age", "integer"), [45.0, 101.0, 60.0, 52.0]),
        (copied("DM.RACE", "Race", codelist=race), ["WHITE", "MULTIPLE", "NOT REPORTED", "WHITE"]),
        (copied("DM.BRTHDTC", "Date/Time of Birth"), ["1975", "1919-03", "1960-01-02", ""]),
        (copied("DM.DTHFL", "Subject Death Flag"), [""] * 4),
        (derived("TRT01P", "Planned", "text", "DM.ARM.", "DM.ARM"), ["Test", "Test", "Ref", ""]),
        (derived("TRT01A", "Actual", "text", "DM.ACTARM."), ["Test", "Ref", "Ref", ""]),
        (derived("TRTSDT", "First Dose", "date", "The first dose.", "EX.EXSTDTC"), dates),
        (derived("PPROTFL", "PP Flag", "text", "Y unless out.", codelist=yes_no), list("YNYN")),
        (derived("PPCD", "PP Code", "text", "The code.", codelist=reasons), ["", "B", "", "A"]),
        (
            derived("PPRS", "PP Reason", "text", "The reason."),
            ["", "Major deviation", "", "Never treated"],
        ),
    ]
    return dataset("ADSL", "Subject-Level Analysis Dataset", "ADSL", ("USUBJID",), columns)


def efficacy(name, carried):
    parameters = codes("Parameter Code", PH="pH", CELLS="Cells", MORE="More cells", RESP="Response")
    count = derived("AVAL", "Analysis Value", "integer", "The count of cells.", "LB.LBSTRESN")
    answer = Codelist("Answer", (Term("0", "Non-responder"), Term("1", "Responder")))
    by_parameter = (
        ("PH", derived("AVAL", "pH", "float", "The acidity as measured.", "LB.LBSTRESN")),
        ("CELLS", count),
        ("MORE", count),
        ("RESP", derived("AVAL", "Response", "integer", "1 if the pH fell.", codelist=answer)),
    )
    dtype = "LOCF on a carried record." if carried else "Nothing is carried."
    columns = [
        (copied("ADSL.USUBJID", "Unique Subject Identifier"), ["S-1"] * 4),
        (copied("ADSL.PPROTFL", "PP Flag", codelist=standards.yes_no()), ["Y"] * 4),
        (
            Variable("PARAMCD", "Parameter Code", "text", "Assigned", "Set.", (), parameters),
            ["PH", "CELLS", "MORE", "RESP"],
        ),
        (derived("ANL01FL", "Flag", "text", "Y.", codelist=standards.yes_no()), ["Y"] * 4),
        (derived("AVISIT", "Analysis Visit", "text", WINDOW), ["Day 8"] * 4),
        (
            derived("AVAL", "Analysis Value", "float", "By parameter.", by_parameter=by_parameter),
            [4.25, 120.0, 7.0, 1.0],
        ),
        (
            derived(
                "DTYPE", "Type", "text", dtype, codelist=standards.codelist("DTYPE"), imputes=True
            ),
            ["LOCF" if carried else "", "", "", ""],
        ),
    ]
    return dataset(name, "Efficacy", "BDS", ("USUBJID", "PARAMCD"), columns)


def events(name, rows, **more):
    dictionary = Codelist("Events", dictionary="MedDRA")
    reasons = codes("Reason", A="Stopped")
    columns = [
        (copied("ADSL.USUBJID", "Unique Subject Identifier"), SUBJECTS),
        (copied("AE.AEDECOD", "Term", codelist=dictionary), ["Rash"] * 4),
        (derived("WHY", "Why", "text", "Why it ended.", codelist=reasons), ["A"] * 4),
    ]
    full = dataset(name, "Events", "OCCDS", ("USUBJID",), columns, **more)
    return replace(full, data=full.frame[:rows])


def summary():
    arms = codes("Arm", A="Test product", B="Reference product")
    columns = [
        (copied("ADSL.USUBJID", "Unique Subject Identifier"), SUBJECTS[:3]),
        (derived("EXTRT", "Arm", "text", "ADSL.TRT01A, coded.", codelist=arms), list("ABB")),
    ]
    return dataset("SUMMARY", "Summary", "SUMMARY", ("USUBJID",), columns)


def analyses():
    checks = (Check("ADEFF", "PARAMCD", "EQ", ("RESP",)), Check("ADSL", "AGE", "GE", ("50",)))
    primary = AnalysisResult(
        name="equivalence",
        kind="proportions",
        title="Equivalence of response",
        primary=True,
        dataset="ADEFF",
        population="PPROTFL",
        parameters=("RESP",),
        variable="AVAL",
        by="TRT01A",
        attendance=Attendance(4, 3),
        reads="Reads the ADEFF records.",
        procedure=("The 90% interval with Yates' correction.",),
        clauses=(WhereClause(checks, ("RESP",)),),
    )
    return Results((primary, replace(primary, name="other", title="Second look", primary=False)))


@dataclass
class SmallStudy:
    """All that the documents read of a study."""

    id: str = "SMALL-1"
    title: str = "A small study"
    treatments: tuple = ("Test", "Ref")
    policies: tuple = (Policy("ADEFF", "Ties", "The later record."),)
    results: Results = field(default_factory=analyses)

    def __post_init__(self):
        built = [adsl(), efficacy("ADEFF", False), efficacy("ADEFFLCF", True)]
        built += [events("ADAE", 2, subclass="ADVERSE EVENT"), events("ADMH", 0), summary()]
        self.datasets = {each.name: each for each in built}
        rules = (
            Exclusion("A", "Never treated", "No dose was given."),
            Exclusion("B", "Major deviation", "A deviation is major."),
        )
        self.populations = (Population("PPROTFL", "Per-Protocol", "PPCD", "PPRS", rules),)
        dm = Table("DM", pd.DataFrame({"USUBJID": SUBJECTS, "COUNTRY": "USA"}), "Demographics")
        self.sdtm = SimpleNamespace(domains={"DM": dm})
        self.spec = SimpleNamespace(
            study=StudyInfo(),
            input=Input(),
            output=Output(),
            guide=Guide(),
            displays={},
            treatments={},
        )

    def __getitem__(self, name):
        return self.datasets[name].frame

    def locate(self, *at):
        return "study.yaml:7"

    def change(self, place, **attributes):
        """Give the variable DATASET.NAME other attributes."""
        name, _, variable = place.partition(".")
        variables = self.datasets[name].variables
        variables[variable] = replace(variables[variable], **attributes)

    @property
    def widths(self):
        return {
            name: {
                column: max([1, *(len(value.encode()) for value in each.frame[column])])
                for column, variable in each.variables.items()
                if variable.type == "text"
            }
            for name, each in self.datasets.items()
        }


@pytest.fixture
def study():
    return SmallStudy()


@pytest.fixture
def created():
    return datetime(2024, 2, 29, 12, 30, 5)


@pytest.fixture
def define_xml(study, tmp_path, created):
    """Return a function that writes define.xml for the study as it then is."""
    return lambda: define.write_define(study, tmp_path, study.widths, created)[0]


@pytest.fixture(scope="session")
def pdf_pages():
    """Return a function that gives each page's text, with single spaces for all white space."""
    return lambda path: [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]

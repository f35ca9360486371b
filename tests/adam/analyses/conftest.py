"""Run analyses on a few rows written in the test, without deriving them from SDTM."""

from types import SimpleNamespace

import pandas as pd
import pytest
import yaml
from pydantic import TypeAdapter

from adam.analyses import run
from adam.metadata import Dataset, Variable
from adam.spec.analyses import Analysis

ANALYSES = TypeAdapter(dict[str, Analysis])


def dataset(name, frame):
    variables = {
        column: Variable(
            column, column, "float" if values.dtype.kind in "if" else "text", "Derived", ""
        )
        for column, values in frame.items()
    }
    structure = {"ADSL": "ADSL", "ADAE": "OCCDS"}.get(name, "BDS")
    return Dataset(name, name, structure, "", ("USUBJID",), variables, frame)


class SmallStudy:
    """What analyses use of a study; a place in the study file is given as its path."""

    populations = ()

    def __init__(self, analyses, treatments, frames):
        self.spec = SimpleNamespace(analyses=ANALYSES.validate_python(yaml.safe_load(analyses)))
        self.treatments = treatments
        self.datasets = {name: dataset(name, frame) for name, frame in frames.items()}

    def locate(self, *at):
        return ".".join(map(str, at))

    def evaluate(self, name, expression, at):
        adsl = self.datasets["ADSL"].frame
        rows = self.datasets[name].frame.merge(adsl, on="USUBJID", suffixes=("", "_"))
        return rows.convert_dtypes().eval(expression, engine="python")


@pytest.fixture
def analyse():
    """Return a function of the analyses in YAML and of ADEFF's columns.

    ADSL has ADEFF's subjects, each treated as in the first record, unless it is given.
    """

    def analyse(analyses, columns, treatments=("T", "R"), **frames):
        adeff = pd.DataFrame({"PARAMCD": "X", "AVISIT": "End", "ANL01FL": "Y", **columns})
        if "USUBJID" not in adeff:
            adeff["USUBJID"] = [f"S{row}" for row in adeff.index]
        subjects = adeff.drop_duplicates("USUBJID").rename(columns={"TRTP": "TRT01P"})
        adsl = subjects[["USUBJID", "TRT01P"]].assign(ITTFL="Y").reset_index(drop=True)
        frames = {"ADSL": adsl, "ADEFF": adeff} | {n: pd.DataFrame(f) for n, f in frames.items()}
        return run(SmallStudy(analyses, treatments, frames))

    return analyse


@pytest.fixture
def numbers():
    """Return a function that gives the statistics of one group, which must be unambiguous."""

    def numbers(results, group, **keys):
        rows = results.frame
        for key, value in {"group": group, **keys}.items():
            rows = rows[rows[key] == value]
        assert rows.statistic.is_unique
        return dict(zip(rows.statistic, rows.value, strict=True))

    return numbers

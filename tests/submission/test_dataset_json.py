import json
from dataclasses import replace
from datetime import datetime

import jsonschema
import numpy as np
import pandas as pd
import pytest

from adam.metadata import Dataset, Variable
from sdtm_in import read_table
from sdtm_in.messages import InputError
from submission.writers.dataset_json import write_dataset_json

COLUMNS = {
    ("USUBJID", "text"): ["µ-1", ""],
    ("AVAL", "float"): [0.1 + 0.2, np.nan],
    ("ADY", "integer"): [-1, np.nan],
    ("ADT", "date"): np.array(["2020-01-01", "NaT"], "datetime64[s]"),
    ("ADTM", "datetime"): np.array(["1959-12-31T23:59:59", "NaT"], "datetime64[s]"),
    ("ATM", "time"): [30615, np.nan],
}
ADXX = Dataset(
    "ADXX",
    "Example",
    "BDS",
    "One record per subject",
    ("USUBJID",),
    {name: Variable(name, name.title(), kind, "Derived", "") for name, kind in COLUMNS},
    pd.DataFrame({name: values for (name, _), values in COLUMNS.items()}),
)


@pytest.fixture
def path(tmp_path):
    write_dataset_json(tmp_path / "adxx.json", ADXX, "S", datetime(2024, 1, 2, 3, 4, 5))
    return tmp_path / "adxx.json"


def test_values_and_metadata(path):
    document = json.loads(path.read_bytes())
    assert document["rows"] == [
        ["µ-1", 0.30000000000000004, -1, "2020-01-01", "1959-12-31T23:59:59", "08:30:15"],
        ["", None, None, None, None, None],
    ]
    assert type(document["rows"][0][2]) is int
    assert document["columns"][0]["keySequence"] == 1
    assert document["columns"][3]["targetDataType"] == "integer"


def test_it_is_valid_against_the_cdisc_schema(path, shared):
    schema = json.loads((shared / "reference/dataset-json/dataset.schema.json").read_bytes())
    validator = jsonschema.Draft201909Validator(schema)
    assert list(validator.iter_errors(json.loads(path.read_bytes()))) == []


def test_it_reads_back_as_a_transport_file_would(path):
    table = read_table(path)
    assert table.frame.iloc[0].tolist() == ["µ-1", 0.1 + 0.2, -1, 21915, -1, 30615]
    assert table.frame.iloc[1, 1:].isna().all()
    assert (table.label, table.columns["ADT"].format) == ("Example", "DATE9.")


@pytest.mark.parametrize("change", [{"AVAL": np.inf}, {"ADY": 1.5}, {"ATM": 86400}])
def test_a_value_that_its_type_cannot_hold_is_refused(path, change):
    with pytest.raises(InputError, match=f"ADXX.{next(iter(change))}: Record 1"):
        write_dataset_json(
            path, replace(ADXX, data=ADXX.frame.assign(**change)), "S", datetime.now()
        )

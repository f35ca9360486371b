"""Writing an analysis dataset as CDISC Dataset-JSON 1.1."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adam.metadata import Dataset, Variable
from sdtm_in.messages import Finding, InputError
from submission.writers.transport import text_widths

_DAY = 86400


def write_dataset_json(
    path: Path,
    dataset: Dataset,
    study_id: str,
    created: datetime,
    widths: dict[str, int] | None = None,
) -> None:
    """Write one dataset; its identifiers and the `widths` of its text are those of define.xml."""
    widths = widths or text_widths(dataset.data)
    variables = dataset.variables.values()
    values = [_values(dataset, variable) for variable in variables]
    document = {
        "datasetJSONCreationDateTime": f"{created:%Y-%m-%dT%H:%M:%S}",
        "datasetJSONVersion": "1.1.0",
        "studyOID": f"STUDY.{study_id}",
        "itemGroupOID": f"IG.{dataset.name}",
        "records": len(dataset.frame),
        "name": dataset.name,
        "label": dataset.label,
        "columns": [_describe(dataset, variable, widths) for variable in variables],
        "rows": list(zip(*values, strict=True)),
    }
    text = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    path.write_bytes(f"{text}\n".encode())


def _describe(dataset: Dataset, variable: Variable, widths: dict[str, int]) -> dict[str, Any]:
    column: dict[str, Any] = {
        "itemOID": f"IT.{dataset.name}.{variable.name}",
        "name": variable.name,
        "label": variable.label,
        "dataType": "string" if variable.type == "text" else variable.type,
    }
    if variable.type == "text":
        column["length"] = widths[variable.name]
    if variable.format:
        column |= {"targetDataType": "integer", "displayFormat": variable.format}
    if variable.name in dataset.keys:
        column["keySequence"] = dataset.keys.index(variable.name) + 1
    return column


def _values(dataset: Dataset, variable: Variable) -> list[Any]:
    series = dataset.frame[variable.name]
    if variable.type == "text":
        return list(series.tolist())
    if variable.type in ("date", "datetime"):
        values = np.datetime_as_string(series.to_numpy(), "D" if variable.type == "date" else "s")
    else:
        values = _numbers(dataset, variable, series)
    return list(np.where(series.isna(), np.array(None), values).tolist())


def _numbers(dataset: Dataset, variable: Variable, series: pd.Series) -> np.ndarray:
    numbers = series.fillna(0).to_numpy(np.float64)
    fits = np.isfinite(numbers)
    if variable.type != "float":
        fits &= (numbers == np.round(numbers)) & (np.abs(numbers) < 2.0**63)
    if variable.type == "time":
        fits &= (numbers >= 0) & (numbers < _DAY)
    if not fits.all():
        row = int(np.argmin(fits))
        message = f"Record {row + 1} holds {numbers[row]:g}, which is no {variable.type} in JSON."
        remedy = "Correct the value or its derivation."
        raise InputError(
            Finding("json-value", "error", message, remedy, "", dataset.name, variable.name)
        )
    if variable.type == "float":
        return np.asarray(numbers)
    whole = numbers.astype(np.int64)
    if variable.type == "integer":
        return np.asarray(whole)
    return np.array([moment[-8:] for moment in np.datetime_as_string(whole.astype("M8[s]"))])

"""SAS's own dataset files, through pyreadstat. They state their encoding themselves."""

import io
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyreadstat

from sdtm_in.columns import as_text
from sdtm_in.source import SourceDataset, damaged, upper_names
from sdtm_in.table import ColumnInfo, ReadOptions


def read(raw: bytes, path: Path, options: ReadOptions) -> list[SourceDataset]:
    try:
        frame, meta = _load(raw, options.encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise damaged(path.name, f"it cannot be read as sas7bdat ({error})") from None
    columns, info = {}, {}
    for name, original in zip(upper_names(path.name, list(frame)), frame, strict=True):
        values = frame[original]
        is_text = meta.readstat_variable_types[original] == "string"
        columns[name] = as_text(values.tolist()) if is_text else pa.array(values.to_numpy(float))
        form = meta.original_variable_types.get(original) or ""
        info[name] = ColumnInfo(
            meta.column_names_to_labels.get(original) or "",
            form if "." in form or not form else f"{form}.",
            meta.variable_storage_width.get(original),
        )
    return [SourceDataset("", (path,), (path.name,), columns, info, meta.file_label or "")]


def _load(raw: bytes, encoding: str | None) -> Any:
    try:
        return pyreadstat.read_sas7bdat(io.BytesIO(raw), disable_datetime_conversion=True)
    except (pyreadstat.ReadstatError, UnicodeError):
        if encoding is None:
            raise
    # The file's statement may be wrong; the study file's is then the last word.
    return pyreadstat.read_sas7bdat(
        io.BytesIO(raw), disable_datetime_conversion=True, encoding=encoding
    )

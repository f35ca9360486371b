"""A variable's Define-XML type and length, which depend on the values that it holds."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.metadata import Variable

_PRECISION = 15  # the decimal digits that a double always keeps
_TEMPORAL_DIGITS = {"date": 8, "time": 8, "datetime": 10}  # SAS counts days and seconds
_ISO_TYPES = {
    "date": r"\d{4}-\d\d-\d\d",
    "datetime": r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d.*",
    "partialDate": r"\d{4}(-\d\d){0,2}",
    "partialDatetime": r"\d{4}(-\d\d(-\d\d(T\d\d.*)?)?)?",
    "incompleteDatetime": r"[\d-][\d:T.+Z-]*",
}


class Storage(NamedTuple):
    type: str
    length: int | None = None
    decimals: int | None = None


def count_filled(variable: Variable, values: pd.Series) -> int:
    """Count the values that are not missing."""
    return int(np.count_nonzero(values.array != "") if variable.type == "text" else values.count())


def storage(variable: Variable, values: pd.Series, width: int | None = None) -> Storage:
    """Describe the values; `width` is that of a whole text column in its transport file."""
    if variable.type in _TEMPORAL_DIGITS:
        return Storage("integer", _TEMPORAL_DIGITS[variable.type])
    if variable.type != "text":
        return _number(variable, values.to_numpy(dtype="float64"))
    is_iso = variable.name.endswith("DTC")
    if width and not is_iso:
        return Storage("text", width)
    texts = [text for text in values.unique().tolist() if text]
    for name, pattern in _ISO_TYPES.items() if is_iso else ():
        if all(map(re.compile(pattern).fullmatch, texts)):
            return Storage(name)
    return Storage("text", width or max((len(text.encode()) for text in texts), default=1))


def _number(variable: Variable, values: np.ndarray) -> Storage:
    distinct = pd.unique(values[np.isfinite(values)])
    codes = [float(term.code) for term in variable.codelist.terms] if variable.codelist else []
    distinct = np.append(distinct, codes)  # a code that no record has must fit too
    whole = len(str(int(np.abs(distinct).max(initial=0)))) + int((distinct < 0).any())
    most = max(_PRECISION - whole, 0)
    decimals = next((d for d in range(most) if (np.round(distinct, d) == distinct).all()), most)
    if variable.type == "integer" and decimals == 0:
        return Storage("integer", whole)
    return Storage("float", whole + decimals, decimals)

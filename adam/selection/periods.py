"""ADSL's treatments by period, and what they say of a dataset's records."""

import re
from collections.abc import Sequence

import numpy as np

from adam.selection.levels import NO_LEVEL
from adam.selection.reader import DatasetReader
from adam.selection.rows import Integers

TREATMENTS = {"TRTP": "planned treatment", "TRTA": "actual treatment"}


def by_period(reader: DatasetReader, name: str) -> list[str]:
    """Return TRT01P, TRT02P and so on for TRTP, and likewise for TRTA, TRTPN and TRTAN."""
    if not re.fullmatch(r"TRT[PA]N?", name):
        return []
    return sorted(v for v in reader.adsl.variables if re.fullmatch(rf"TRT\d\d{name[3:]}", v))


def period_count(reader: DatasetReader) -> int:
    return max(1, *(len(by_period(reader, name)) for name in TREATMENTS))


def treatment_by_adsl(reader: DatasetReader, name: str, among: Sequence[str]) -> Integers:
    """Return the place `among` these of the treatment that ADSL gives each record's period."""
    variables = by_period(reader, name)
    found = np.full(len(reader), NO_LEVEL)
    for period, variable in enumerate(variables, 1):
        within = (reader.subject >= 0) & ((reader.period == period) | (len(variables) == 1))
        found[within] = reader.subjects.levels(variable).places(among)[reader.subject[within]]
    return found


def follows_adsl(reader: DatasetReader, name: str) -> bool:
    """Whether a record's TRTP or TRTA is always that of its subject and period, not its own."""
    treatments = reader.choices(name)
    own = reader.levels(name).places(treatments)
    return bool((own == treatment_by_adsl(reader, name, treatments)).all())

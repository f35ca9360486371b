"""SDTM's standard datasets and variables: their labels and types."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class SdtmVariable:
    label: str
    numeric: bool


def _rows(name: str) -> list[list[str]]:
    lines = files("sdtm_in").joinpath(name).read_text(encoding="utf-8").splitlines()
    return list(csv.reader(lines[1:]))


@cache
def _datasets() -> dict[str, str]:
    return {row[0]: row[1] for row in _rows("standard_datasets.csv")}


@cache
def _variables() -> dict[str, SdtmVariable]:
    rows = _rows("standard_variables.csv")
    return {name: SdtmVariable(label, kind == "num") for name, kind, label in rows}


def dataset_label(name: str) -> str:
    """Return a standard dataset's label, or "" for any other name."""
    if name.startswith("SUPP") and len(name) > 4:
        return f"Supplemental Qualifiers for {name[4:]}"
    return _datasets().get(name, "")


def variable(name: str, domain: str = "") -> SdtmVariable | None:
    """Look a variable up; a `--` variable may carry `domain` or any standard domain as prefix."""
    known = _variables()
    if name in known:
        return known[name]
    if name[:5] in ("COVAL", "TSVAL") and name[5:].isdigit():  # where long text goes on
        return SdtmVariable(f"{known[name[:5]].label} {name[5:]}", numeric=False)
    if name[:2] == domain[:2] or name[:2] in _datasets():
        return known.get(f"--{name[2:]}")
    return None


def is_date(name: str) -> bool:
    return name.endswith("DTC")

"""Built datasets and everything known about them; documents are made from this alone."""

import functools
from dataclasses import dataclass
from typing import Literal

import pandas as pd

DataType = Literal["text", "integer", "float", "date", "datetime", "time"]
Origin = Literal["Predecessor", "Derived", "Assigned"]
Structure = Literal["ADSL", "BDS", "OCCDS", "SUMMARY"]
# What an empty value says: that it was not recorded, "no", or that data left a flag undecided.
Empty = Literal["missing", "no", "undecided"]

SAS_FORMATS: dict[DataType, str] = {"date": "DATE9.", "datetime": "DATETIME20.", "time": "TIME8."}


@dataclass(frozen=True)
class Term:
    """One code. A numeric code is held as its shortest text, such as "1"."""

    code: str
    meaning: str = ""
    nci: str = ""
    ranked: bool = True  # a code such as UNKNOWN is neither higher nor lower than the others


@dataclass(frozen=True)
class Codelist:
    """The values a variable may hold, in their order, or the dictionary they come from."""

    name: str
    terms: tuple[Term, ...] = ()
    nci: str = ""
    standard: Literal["SDTM", "ADaM", ""] = ""  # CDISC's publishing set; empty for the sponsor's
    extensible: bool = False
    dictionary: str = ""
    version: str = ""

    @property
    def scale(self) -> tuple[str, ...]:
        """The codes that can be ranked, from lowest to highest."""
        return tuple(term.code for term in self.terms if term.ranked)


@dataclass(frozen=True)
class Variable:
    """A variable as the rule that made it describes it."""

    name: str
    label: str
    type: DataType
    origin: Origin
    method: str  # plain sentences, one paragraph a line
    sources: tuple[str, ...] = ()  # DATASET.VARIABLE; a Predecessor has exactly one
    codelist: Codelist | None = None
    imputes: bool = False
    by_parameter: tuple[tuple[str, "Variable"], ...] = ()  # value-level metadata by PARAMCD
    empty: Empty = "missing"

    @property
    def format(self) -> str:
        return SAS_FORMATS.get(self.type, "")


@dataclass(frozen=True, eq=False)
class Dataset:
    """An analysis dataset, sorted by its keys, with the columns in the order of `variables`."""

    name: str
    label: str
    structure: Structure  # a SUMMARY is recoded for OGD, so it is not ADaM
    grain: str  # "One record per subject"
    keys: tuple[str, ...]
    variables: dict[str, Variable]
    data: pd.DataFrame  # like `frame`, but its text may be categorical, which is far smaller
    description: str = ""
    subclass: Literal["ADVERSE EVENT", "NON-COMPARTMENTAL ANALYSIS", ""] = ""
    series: tuple[str, ...] = ()  # what tells apart a subject's series of one parameter: VSPOS

    @functools.cached_property
    def frame(self) -> pd.DataFrame:
        """Text is `str` with "" for missing; numbers, and times as seconds, are float64; dates
        and datetimes are datetime64[s].
        """
        texts = {
            name: column.cat.categories.array.take(column.cat.codes.to_numpy())
            for name, column in self.data.items()
            if isinstance(column.dtype, pd.CategoricalDtype)
        }
        return self.data.assign(**texts)


Outcome = Literal["met", "not met", "waived", "unknown"]


@dataclass(frozen=True)
class Exclusion:
    """One reason for leaving a subject out of a population."""

    code: str
    reason: str
    method: str


@dataclass(frozen=True)
class Population:
    """A population flag of ADSL, with the variables that say why a subject is out."""

    flag: str
    name: str  # "Per-Protocol"
    code_variable: str
    reason_variable: str
    exclusions: tuple[Exclusion, ...]


@dataclass(frozen=True)
class Policy:
    """A choice on which studies differ, as this study made it."""

    dataset: str
    topic: str
    choice: str


@dataclass(eq=False, slots=True)  # not frozen, which would double the cost of making one
class Step:
    """One line of an explanation, and the lines that account for it.

    A step that several others rest on is the same object under each of them.
    """

    kind: Literal["variable", "rule", "condition", "record", "note"]
    text: str
    value: str = ""  # for a rule, its Outcome
    children: tuple["Step", ...] = ()
    method: str = ""  # for a variable or a rule: how it is derived, the same for every subject
    decisive: bool = False  # the rule that gave the reason, or the candidate that won

    def chosen(self) -> "Step":
        return Step(self.kind, self.text, self.value, self.children, self.method, True)

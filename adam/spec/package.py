"""The parts of the study file that describe the study, its input and its package."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from adam.spec.base import Expression, Model


def _check_release(version: str) -> str:
    if version and not re.fullmatch(r"\d{4}-\d\d-\d\d", version):
        raise ValueError(f"{version} is no release. Write its date as YYYY-MM-DD.")
    return version


class TerminologyFile(Model):
    """A release of CDISC's terminology. A path alone is short for `{file: PATH}`."""

    file: str
    """NCI's tab-separated text file, relative to the study file."""
    version: Annotated[str, AfterValidator(_check_release)] = ""
    """The release's date, which the file does not hold. Default: the date in the file's name."""


def _as_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str) else given


NamedRelease = Annotated[
    TerminologyFile, BeforeValidator(_as_file, json_schema_input_type=TerminologyFile | str)
]


class StudyInfo(Model):
    """What the study is."""

    id: str | None = None
    """The study identifier; it must be DM's STUDYID, which is the default."""
    title: str = ""
    """The protocol's title. Default: TS's TITLE, or the identifier."""
    sponsor: str = ""
    """The sponsor's name, for the documents."""
    day1: Expression = "TRTSDT"
    """The date that is study day 1. There is no day 0."""
    dictionaries: dict[str, str] = {}
    """The version of each coding dictionary: `MedDRA` and `WHODrug`."""
    terminology: list[NamedRelease] = []
    """NCI's SDTM terminology, its ADaM terminology, or both. Default: the built-in codelists."""


class Input(Model):
    """Where the SDTM is, and what its files do not say themselves."""

    folder: str = "sdtm"
    """The SDTM folder, relative to the study file."""
    empty: list[str] = []
    """Domains (`DV`) or qualifiers (`AE.AEINTFL`) that are absent because they have no record."""
    encoding: str | None = None
    """The encoding of text that is not UTF-8 and has no byte-order mark."""
    date_order: Literal["dmy", "mdy"] | None = None
    """How to read a date such as 03/04/2016."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark in text files, where a file leaves it open whether 1,250 is 1250."""


class Output(Model):
    """Where the package goes, and in what form."""

    folder: str = "out"
    """The package's folder, relative to the study file."""
    replace: dict[str, str] = {}
    """ASCII replacements for other characters in values and labels."""
    dataset_json: bool = False
    """Also write the analysis datasets as Dataset-JSON 1.1, outside m5."""


class Acceptance(Model):
    """A finding that the sponsor has looked at and will live with."""

    code: str
    """The finding's code."""
    reason: str = Field(min_length=1)
    """Why it is acceptable; printed in the reviewer's guide."""
    dataset: str = ""
    """Accept it in this dataset only."""
    variable: str = ""
    """Accept it for this variable only."""


class Guide(Model):
    """The sponsor's own text for the chapters of the reviewer's guide."""

    introduction: str = ""
    """Chapter 1, Introduction."""
    protocol: str = ""
    """Chapter 2, Protocol Description."""
    considerations: str = ""
    """Chapter 3, Analysis Considerations Related to Multiple Analysis Datasets."""
    processing: str = ""
    """Chapter 4, Analysis Data Creation and Processing Issues."""
    datasets: dict[str, str] = {}
    """Chapter 5, text by dataset name."""
    conformance: str = ""
    """Chapter 6, Data Conformance Summary."""
    programs: str = ""
    """Chapter 7, Submission of Programs."""
    appendix: str = ""
    """Chapter 8, Appendix."""

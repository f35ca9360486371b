"""The parts of the study file that describe the study, its input and its package."""

from typing import Literal

from pydantic import Field

from adam.spec.base import Expression, Model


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
    """The decimal mark in text files, where a number such as 1,250 leaves it open."""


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

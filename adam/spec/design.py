"""How the study file describes treatments, periods and doses."""

import datetime as dt
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from adam.spec.base import Expression, Model, Name


class Treatment(Model):
    """A treatment, under the name that datasets and displays give it."""

    collected_as: list[str] = []
    """The other texts that stand for it in SDTM, such as its ARMCD or EXTRT."""
    number: float | None = None
    """Its code in TRT01PN and the like. Default: its position, from 1."""
    description: str = ""
    """The product, for the documents and the tables' footnotes."""


def _treatments_as_mapping(treatments: Any) -> Any:
    if isinstance(treatments, list) and all(isinstance(name, str) for name in treatments):
        return {name: {} for name in treatments}
    return treatments


Treatments = Annotated[
    dict[str, Treatment],
    BeforeValidator(
        _treatments_as_mapping, json_schema_input_type=dict[str, Treatment] | list[str]
    ),
]


class Period(Model):
    """A treatment period. Its number is its position."""

    where: Expression
    """The SDTM records that belong to it, in any domain, such as `VISITNUM in (2, 3)`."""
    planned: Expression
    """A subject's planned treatment, such as `part(ARM, "-", 1)`."""


class Dosing(Model):
    """Which records are exposure, and how they become single doses."""

    source: Name = Field(default="EX", alias="from")
    """The exposure domain."""
    where: Expression | None = None
    """The records that count, of those that occurred. Default: all."""
    treatment: Expression | None = None
    """The treatment that a record gave. Default: the one that its --TRT names."""
    frequency: Expression | None = None
    """CDISC's term for how often it was given. Default: --DOSFRQ; a one-day record needs none."""
    time: dt.time | None = None
    """The time of day to assume for a dose without one. Default: it has no time."""
    from_related: Expression | None = None
    """The subjects whose doses are those of their related subject in RELSUB."""

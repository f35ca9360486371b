"""How the study file describes an occurrence dataset, such as ADAE, ADCM, ADMH or ADDV."""

from typing import Literal

from pydantic import Field

from adam.spec.base import Expression, Model, Name
from adam.spec.variables import DatasetSpec


class Imputation(Model):
    """How a partial date is completed. The result never leaves what was recorded."""

    pick: Literal["first", "last"] | None = None
    """The first or the last moment possible. Default: first for a start, last for an end."""
    up_to: Literal["time", "day", "month", "year"] = "month"
    """The largest part to impute. A missing year can come only from a floor or a cap."""
    floor: list[Expression] = []
    """With `first`: the earliest of these dates that lies within the partial date is taken."""
    cap: list[Expression] = []
    """With `last`: likewise. A floor after a cap is a finding, and no date is imputed."""
    keep_order: bool = True
    """Whether imputing must keep the record's start at or before its end."""


class Worsening(Model):
    """Makes an event that was present before treatment emergent only when it gets worse."""

    severity: Expression = "AESEV"
    """A number, or a variable whose codes rise with severity."""
    episode: list[Name] = ["AEDECOD"]
    """The variables that the records of one episode share."""
    against: Literal["before_treatment", "previous"] = "before_treatment"
    """Compare with the episode's last record before treatment, or with its previous record."""
    initial: Expression | None = None
    """The severity at onset, where one record holds both that and the worst."""


class Span(Model):
    """The time on treatment."""

    since: Expression | None = None
    """Its first date, or datetime. Default: the first dose, as precisely as it is known."""
    until: Expression | None = None
    """Its last date, such as `TRTEDT + 30`. Default, and where not known: it has no end."""


class Emergence(Span):
    """When an event is treatment-emergent."""

    dates: Literal["collected", "imputed"] = "collected"
    """Emergent unless the collected dates rule it out, or only if the analysis start is within."""
    worsening: Worsening | None = None
    """How events that were present before treatment count."""


class Occurrences(DatasetSpec):
    """A dataset of events or interventions, with a record for each source record."""

    source: Name | None = Field(default=None, alias="from")
    """The domain. Default: the dataset's name without AD."""
    start: Imputation | None = None
    """How to complete a partial start. Default: ASTDT is missing."""
    end: Imputation | None = None
    """How to complete a partial end. Default: AENDT is missing."""
    emergent: Emergence | None = None
    """Makes TRTEMFL and the first-occurrence flags. AE has it by default."""
    concomitant: Span | None = None
    """Makes ACAT1: PRIOR, CONCOMITANT or AFTER, by the collected dates. CM has it by default."""
    queries: dict[str, Expression] = {}
    """Each custom query's name with its condition: CQ01NAM, and so on."""

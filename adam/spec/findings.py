"""How the study file describes a findings dataset, such as ADEFF, ADLB or ADVS."""

import itertools
import math
from typing import Literal, Self

from pydantic import Field, model_validator

from adam.spec.base import Expression, Model, Name
from adam.spec.variables import Codes, DatasetSpec

BASELINE_VISIT = "Baseline"


class Window(Model):
    """An analysis visit, given by days or by a condition."""

    visit: str = Field(min_length=1)
    """Its name, AVISIT."""
    number: float | None = Field(default=None, gt=0)
    """AVISITN. Default: its position, from 1; the baseline is 0."""
    first_day: float | None = Field(default=None, alias="from")
    """Its first day. Default: the first after the baseline, unless it ends by day 1."""
    last_day: float | None = Field(default=None, alias="to")
    """Its last day. Default: no limit."""
    where: Expression | None = None
    """A condition that its records meet, such as `VISITNUM == 3`."""
    target: float | None = None
    """Of several records, the one closest to this day is analysed."""
    ties: Literal["later", "earlier"] = "later"
    """Which is analysed of two that are equally close, or of several when there is no target."""

    @property
    def has_days(self) -> bool:
        return self.first_day is not None or self.last_day is not None

    @property
    def starts_with_treatment(self) -> bool:
        """Whether it reaches past day 1 with nothing to say where it starts."""
        return self.where is None and self.first_day is None and self.days[1] > 1

    @property
    def days(self) -> tuple[float, float]:
        return (
            -math.inf if self.first_day is None else self.first_day,
            math.inf if self.last_day is None else self.last_day,
        )


class Baseline(Model):
    """How the baseline is chosen."""

    where: Expression | None = None
    """The records that can be the baseline. Default: those not surely after the first dose."""
    pick: Literal["last", "first", "mean", "none"] = "last"
    """Which of those with a value it is. A mean gets a record of its own."""
    by: list[Literal["APERIOD", "ATPT"]] = []
    """A baseline for each period, or for each time point with no other to fall back on."""
    shared: bool = False
    """Whether all time points share one baseline, even those measured before treatment."""
    after: Expression | None = None
    """The records that get a change from baseline. Default: those that fail `where`."""

    @property
    def is_shared(self) -> bool:
        return self.shared or ("by" in self.model_fields_set and not self.by)

    @model_validator(mode="after")
    def _shared_or_separate(self) -> Self:
        if self.shared and "ATPT" in self.by:
            raise ValueError("Time points cannot both share a baseline and each have their own.")
        return self


class Locf(Model):
    """A twin dataset in which an empty analysis visit gets the last observation."""

    dataset: Name | None = None
    """Its name. Default: this dataset's with LCF added, if that fits."""
    carry: Literal["last_observed", "last_selected"] = "last_observed"
    """The last record before the visit, or the last that was analysed in an earlier visit."""
    carry_baseline: bool = False
    """Whether the baseline can be carried."""
    where: Expression | None = None
    """A further condition on the record carried."""
    visits: list[str] = []
    """The visits to fill. Default: every window."""


class WorstCase(Model):
    """A fixed result for some subjects, such as treatment failures, in a DTYPE WC record."""

    when: Expression
    """The subjects who get it."""
    value: str
    """The result: Y or N for a flag, else a number."""
    visit: str
    """The analysis visit. An observed record there stays, but is not analysed."""
    locf_only: bool = False
    """Whether only the dataset with LOCF has the record."""


class Parameter(Model):
    """A parameter: observed, or derived from others by `formula` or `flag`."""

    label: str | None = None
    """PARAM. Default for an observed parameter: its --TEST and unit."""
    number: float | None = None
    """PARAMN. Default: the next after those that are given, in the order listed."""
    source: Name | None = Field(default=None, alias="from")
    """Its domain. Default: the dataset's."""
    where: Expression | None = None
    """Its records; default: --TESTCD is its code. If derived: the occasions that get a record."""
    value: Expression | None = None
    """Its result. Default: the dataset's `value`."""
    formula: Expression | None = None
    """A number computed from other parameters. No record is made where it is missing."""
    flag: Expression | None = None
    """A condition on other parameters: Y (1) or N (0). No record is made where it is unknown."""
    per: Literal["reading", "visit"] = "reading"
    """Derive it for each date or replicate, or from each visit's analysed and carried records."""
    low: Expression | None = None
    """The lower limit of its reference range. Default: --STNRLO, unless `value` rescales."""
    high: Expression | None = None
    """The upper limit of its reference range. Default: --STNRHI, unless `value` rescales."""
    codes: Codes | None = None
    """The only results allowed: a list, or each with its meaning."""
    worst_case: WorstCase | None = None
    """A fixed result for some subjects."""

    @property
    def derivation(self) -> str | None:
        return self.formula or self.flag

    @model_validator(mode="after")
    def _observed_or_derived(self) -> Self:
        if self.formula and self.flag:
            raise ValueError("Give formula or flag, not both.")
        if self.derivation and (self.source or self.value or self.low or self.high):
            raise ValueError("A derived parameter has no from, value, low or high.")
        if self.derivation and not self.label:
            raise ValueError("A derived parameter needs a label.")
        if not self.derivation and "per" in self.model_fields_set:
            raise ValueError("per goes with formula or flag.")
        return self


class Findings(DatasetSpec):
    """A dataset of measurements, in ADaM's basic data structure."""

    source: Name | None = Field(default=None, alias="from")
    """The parameters' domain. Default: the dataset's name without AD."""
    parameters: dict[Name, Parameter] = {}
    """The parameters, by PARAMCD."""
    other_tests: bool = False
    """Whether each other --TESTCD is a parameter too. Without `parameters`, it is."""
    value: Expression | None = None
    """The result. Default: --STRESN, or --STRESC for a test that has no numbers."""
    without_result: Literal["drop", "keep"] = "drop"
    """What becomes of a record without a result. A kept one is never analysed."""
    series: list[Name] | None = None
    """What tells a subject's series of one parameter apart. Default: --SPEC, --POS and --LAT."""
    replicates: list[Name] = []
    """What tells repeated readings apart, outermost first. Their nested mean is analysed."""
    windows: list[Window] = []
    """The analysis visits, in order. Default: the collected visits, each by its last record."""
    day: Expression | None = None
    """The day that windows count, such as `ADT - SURGDT`; it is kept in ARELTM. Default: ADY."""
    baseline: Baseline = Baseline()
    """How the baseline is chosen."""
    locf: Locf | None = None
    """Also make the dataset with the last observation carried forward."""
    criteria: dict[str, Expression] = {}
    """Each criterion's text with its condition: CRIT1 and CRIT1FL, and so on."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if both := set(self.series or ()) & set(self.replicates):
            raise ValueError(f"{min(both)} cannot be under both series and replicates.")
        numbers = [p.number for p in self.parameters.values() if p.number is not None]
        if len(set(numbers)) < len(numbers):
            raise ValueError("Give each parameter its own number.")
        return self

    @model_validator(mode="after")
    def _visits_agree(self) -> Self:
        visits = [window.visit for window in self.windows]
        if len({BASELINE_VISIT, *visits}) <= len(visits):
            raise ValueError(f"Name each window once; {BASELINE_VISIT} is made by `baseline`.")
        if any(low >= high for low, high in itertools.pairwise(self.visit_numbers)):
            raise ValueError("The windows' numbers must rise.")
        by_days = [window for window in self.windows if window.where is None]
        for window, following in itertools.pairwise(by_days):
            if window.days[1] >= following.days[0]:
                raise ValueError(
                    f"The window {window.visit} must end before {following.visit} begins."
                )
        if any(window.days[0] > window.days[1] for window in self.windows):
            raise ValueError("A window ends before it begins.")
        named = [p.worst_case.visit for p in self.parameters.values() if p.worst_case]
        for visit in named + (self.locf.visits if self.locf else []):
            if visit not in visits:
                raise ValueError(
                    f"{visit} is not among the windows: {', '.join(visits) or 'none'}."
                )
        if self.locf and not visits:
            raise ValueError("locf needs windows, to know which visits to fill.")
        return self

    @property
    def visit_numbers(self) -> list[float]:
        return [window.number or position for position, window in enumerate(self.windows, 1)]

"""How the study file describes concentrations (ADPC) and their parameters (ADPP)."""

from typing import Literal, Self

from pydantic import Field, model_validator

from adam.spec.base import Expression, Model, Name
from adam.spec.variables import DatasetSpec

BlqPolicy = Literal["zero", "half", "omit", "reported"]
PkCode = Literal[
    "CMAX", "CMIN", "TMAX", "TLST", "CLST", "AUCLST", "AUCIFO", "AUCPEO",
    "LAMZ", "LAMZNPT", "R2ADJ", "LAMZHL", "CAVG", "FLUCP",
]  # fmt: skip


class Analyte(Model):
    """One substance in one kind of specimen."""

    label: str | None = None
    """Its name. Default: its --TEST."""
    where: Expression | None = None
    """Its samples. Default: --TESTCD is its code."""
    profile: bool = True
    """Whether its samples of a period form a curve, with a baseline and parameters."""
    corrected: Name | None = None
    """The PARAMCD of its baseline-corrected series: the change from baseline, at least 0."""
    prefix: str = Field(default="", pattern="^([A-Z][A-Z0-9]*)?$")
    """What its PARAMCDs in ADPP start with. Those of the corrected series end in B."""


class Blq(Model):
    """A result below the limit of quantitation is 0, half the limit, left out, or as reported."""

    when: Expression | None = None
    """Which results are. Default: --STRESC starts with <, BLQ or BQL."""
    before: BlqPolicy = "zero"
    """Before a profile's first quantified sample, and outside profiles."""
    inside: BlqPolicy = "zero"
    """Between two quantified samples. One left out keeps AVAL 0 and is flagged in NCAXFL."""
    after: BlqPolicy = "zero"
    """After the last quantified sample."""


class PkBaseline(Model):
    """A profile's baseline."""

    pick: Literal["mean", "last"] = "mean"
    """The mean of the samples up to the start, in a record of its own, or the last of them."""


class SampleExclusion(Model):
    """Leaves samples out of the baseline and the parameters. They stay in ADPC, flagged."""

    reason: str = Field(min_length=1)
    """The reason in words."""
    when: Expression
    """The samples concerned."""


class Nca(DatasetSpec):
    """ADPP, by non-compartmental analysis of each dosed period's profile."""

    where: Expression | None = None
    """The subjects or periods to analyse, as a condition on DOSES. Default: all."""
    parameters: list[PkCode] = Field(min_length=1)
    """CDISC's codes of the parameters wanted."""
    auc: Literal["linear", "linear_up_log_down"] = "linear"
    """The trapezoidal rule."""
    without_baseline: Literal["missing", "zero"] = "missing"
    """The uncorrected concentration at the start of a profile that has no baseline."""


class Pk(DatasetSpec):
    """ADPC, in ADaM's structure for non-compartmental analysis."""

    source: Name = Field(default="PC", alias="from")
    """The domain of concentrations."""
    analytes: dict[Name, Analyte] = Field(min_length=1)
    """The analytes, by PARAMCD."""
    nominal: Expression | None = None
    """A sample's planned hours since the period's first dose. Default: --ELTM."""
    reference_dose: Literal["first", "previous"] = "first"
    """The period's first dose, or the latest one strictly before the sample."""
    start: Expression = "0"
    """The planned hour at which a profile starts; samples up to then give its baseline."""
    baseline: PkBaseline = PkBaseline()
    """How those samples give the baseline."""
    blq: Blq = Blq()
    """What to do with results below the limit of quantitation."""
    exclude: list[SampleExclusion] = []
    """Further samples to leave out."""
    predose_limit: float | None = Field(default=None, gt=0, lt=1)
    """Leave a profile out when its baseline is above this share of its Cmax; FDA's is 0.05."""
    nca: Nca | None = None
    """Also make ADPP."""

    @model_validator(mode="after")
    def _codes_fit(self) -> Self:
        analytes = self.analytes.values()
        if any(analyte.corrected and not analyte.profile for analyte in analytes):
            raise ValueError("Only a profile has a baseline to correct for.")
        series = [*self.analytes, *(analyte.corrected for analyte in analytes if analyte.corrected)]
        parameters = [
            f"{analyte.prefix}{code}{suffix}"
            for analyte in analytes
            if analyte.profile
            for suffix in (("", "B") if analyte.corrected else ("",))
            for code in (self.nca.parameters if self.nca else ())
        ]
        for codes in (series, parameters):
            for code in codes:
                if codes.count(code) > 1 or len(code) > 8:
                    raise ValueError(
                        f"The PARAMCD {code} is repeated or has over 8 characters. "
                        "Give each analyte its own short prefix and code."
                    )
        return self

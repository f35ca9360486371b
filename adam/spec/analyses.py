"""The analyses of a study file. Each reads one analysis dataset."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adam.spec.base import Expression, Model

NONE = "none"  # written in place of a variable's name

Probability = Annotated[float, Field(gt=0, lt=1)]


class Repeat(Model):
    """The same analysis in another population. It is never primary."""

    population: str
    """The population's flag."""
    by: str | None = None
    """The variable that forms the groups. Default: that of the analysis."""
    where: Expression | None = None
    """A condition on the records, in addition to that of the analysis."""
    requires: str | None = None
    """Run it only if this earlier analysis passed."""


class DeclaredAnalysis(Model):
    """What every analysis says: which records it reads, and how they are grouped."""

    title: str = ""
    """The title, for the verdict and define.xml. Default: the analysis's name."""
    primary: bool | list[str] = False
    """`true`, or the primary PARAMCDs: these get Analysis Results Metadata in define.xml."""
    dataset: str
    """The analysis dataset."""
    population: str | None = None
    """The population's flag, such as `PPROTFL`. Default: every subject."""
    subjects: Expression | None = None
    """A condition on ADSL that narrows the population, such as `SEX == "F"`."""
    parameters: list[str] = []
    """The PARAMCDs. Default: all that the selected records have."""
    where: Expression | None = None
    """A condition on the records. What it demands of subjects narrows the population too."""
    analysis_flag: str | None = None
    """The flag that marks the analysed records, or `none`. Default: ANL01FL in findings."""
    by: str | None = None
    """The variable that forms the groups, or `none`. Default: TRTP, else TRTA, else TRT01P."""
    requires: str | None = None
    """Run it only if this earlier analysis passed."""
    also: list[Repeat] = []
    """Further populations in which to repeat it."""

    @model_validator(mode="after")
    def _populations_differ(self) -> Self:
        if len({self.population, *(repeat.population for repeat in self.also)}) <= len(self.also):
            raise ValueError("each entry of `also` needs a different population")
        return self


class VariableAnalysis(DeclaredAnalysis):
    """An analysis of one variable, for each parameter and time point in turn."""

    variable: str = "AVAL"
    """The analysis variable."""
    time: list[str] | None = None
    """The variables that name the time point. Default: ATPT or AVISIT, or if needed both."""
    timepoints: list[str] = []
    """The visits or time points. Default: all that the selected records have."""


class GroupComparison(VariableAnalysis):
    """An analysis that compares groups in pairs."""

    compare: list[str] = []
    """Differences (`Test - Placebo`) or ratios (`Test / Reference`). Default: every pair."""
    level: Probability | None = None
    """The confidence level. Default: 0.90 with `limits`, else 0.95."""
    limits: tuple[float, float] | None = None
    """Equivalence: a comparison passes if its interval lies within these limits, ends included."""
    rounded: bool = True
    """For a ratio with `limits`: round its interval to two decimals of a percent, as FDA does."""
    better: Literal["higher", "lower"] | None = None
    """Superiority: a comparison passes if the first group is on this side and p < `alpha`."""
    alpha: Probability = 0.05
    """The two-sided significance level."""
    sequential: bool = False
    """Test in order of parameters, time points and comparisons; after a failure none passes."""
    missing: Literal["exclude", "failure"] = "exclude"
    """A member without a value is left out, with a warning unless this says so, or is a failure."""

    @property
    def confidence(self) -> float:
        return self.level or (0.90 if self.limits else 0.95)

    @property
    def ratios(self) -> bool:
        """Whether groups are compared by their ratio, not their difference."""
        return False

    @property
    def rounds_interval(self) -> bool:
        return bool(self.ratios and self.limits and self.rounded)

    @model_validator(mode="after")
    def _one_criterion(self) -> Self:
        if "limits" in self.model_fields_set and self.limits and self.better:
            raise ValueError("give `limits` for equivalence or `better` for superiority, not both")
        if self.limits and not self.limits[0] < self.limits[1]:
            raise ValueError("`limits` must be the lower limit and then the upper")
        if self.sequential and not (self.limits or self.better):
            raise ValueError("`sequential` needs a criterion: give `better` or `limits`")
        if "rounded" in self.model_fields_set and not (self.ratios and self.limits):
            raise ValueError("`rounded` applies only to a ratio that is held against `limits`")
        if self.missing == "failure" and not isinstance(self, Proportions):
            raise ValueError("`missing: failure` applies only to `kind: proportions`")
        return self


class SummaryAnalysis(VariableAnalysis):
    """Descriptive statistics of each group."""

    kind: Literal["summary"]
    """The kind of analysis."""


class Frequencies(VariableAnalysis):
    """The subjects in each category of a variable, with a test across all groups."""

    kind: Literal["frequencies"]
    """The kind of analysis."""
    test: Literal["chi_square", "fisher", "cmh", "cmh_row_means"] | None = None
    """Pearson's, Fisher's, or Cochran-Mantel-Haenszel's of general association or mean scores."""
    strata: str | None = None
    """The variable that stratifies a Cochran-Mantel-Haenszel test, such as SITEID."""

    @model_validator(mode="after")
    def _strata_need_cmh(self) -> Self:
        if self.strata and self.test not in ("cmh", "cmh_row_means"):
            raise ValueError("`strata` needs `test: cmh` or `test: cmh_row_means`")
        return self


class Proportions(GroupComparison):
    """The difference between proportions of responders; the variable is 1 or 0, or Y or N."""

    kind: Literal["proportions"]
    """The kind of analysis."""
    correction: bool = True
    """Correct the interval, the Z test and the chi-square test for continuity."""
    z: Annotated[float, Field(gt=0)] | None = None
    """The normal quantile as a plan rounds it, such as OGD's 1.645. Default: unrounded."""
    test: Literal["z", "z_unpooled", "chi_square", "fisher", "cmh"] | None = None
    """The test. `z` pools the variance; `cmh` comes with the Breslow-Day test."""
    strata: str | None = None
    """The variable that stratifies `test: cmh`, such as SITEID."""

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if self.better and not self.test:
            raise ValueError("`better` needs a `test`")
        if bool(self.strata) != (self.test == "cmh"):
            raise ValueError("`strata` and `test: cmh` go together")
        if self.limits and max(map(abs, self.limits)) > 1:
            raise ValueError("`limits` are proportions, such as [-0.20, 0.20], not percentages")
        return self


class Bioequivalence(GroupComparison):
    """The ratio of two means, and whether its interval lies within the limits."""

    kind: Literal["bioequivalence"]
    """The kind of analysis."""
    design: Literal["crossover", "parallel"]
    """Whether each subject has several treatments or one."""
    scale: Literal["log", "original"] = "log"
    """`log`: a ratio of geometric means. `original`: of arithmetic means, by Fieller's theorem."""
    limits: tuple[float, float] | None = (0.80, 1.25)
    """A comparison passes if its interval lies within these ratios, ends included."""
    variances: Literal["unequal", "equal"] = "unequal"
    """For parallel groups: Welch-Satterthwaite, or the pooled variance."""
    sequence: str = "TRTSEQP"
    """For a crossover: the variable that holds the sequence."""

    @property
    def ratios(self) -> bool:
        return True

    @model_validator(mode="after")
    def _limits_are_ratios(self) -> Self:
        if self.better:
            raise ValueError("`better` does not apply; use `kind: anova` or `kind: mixed`")
        if self.limits and not 0 <= self.limits[0] < 1 < self.limits[1]:
            raise ValueError("`limits` are ratios on either side of 1, such as [0.80, 1.25]")
        return self


class LinearModel(GroupComparison):
    """A model with the groups as a fixed effect: least-squares means and their differences."""

    factors: list[str] = []
    """Further categorical fixed effects, such as SITEID or APERIOD."""
    covariates: list[str] = []
    """Numeric fixed effects, such as BASE."""
    interactions: list[str] = []
    """The factors whose interaction with the groups is in the model."""
    scale: Literal["original", "log"] = "original"
    """With `log`, logarithms are analysed and the results are geometric means and ratios."""

    @property
    def ratios(self) -> bool:
        return self.scale == "log"

    @model_validator(mode="after")
    def _interactions_are_factors(self) -> Self:
        for name in self.interactions:
            if name not in self.factors:
                raise ValueError(f"{name} is in `interactions`, so it must be in `factors` too")
        return self


class Anova(LinearModel):
    """Analysis of variance or covariance with type III tests; one record a subject."""

    kind: Literal["anova"]
    """The kind of analysis."""


class Mixed(LinearModel):
    """A random intercept for each subject, by REML with Kenward-Roger inference."""

    kind: Literal["mixed"]
    """The kind of analysis."""


class Paired(GroupComparison):
    """An analysis of the subjects who have a value in both groups of a comparison."""

    repeated: Literal["error", "mean"] = "error"
    """What to do when a subject has values in one group from several periods."""

    @model_validator(mode="after")
    def _no_limits(self) -> Self:
        if self.limits:
            raise ValueError("`limits` do not apply to this kind")
        return self


class SignedRank(Paired):
    """Wilcoxon's signed-rank test of the differences within subjects."""

    kind: Literal["signed_rank"]
    """The kind of analysis."""


class PairedRatio(Paired):
    """The share of subjects whose first value is at least a multiple of their second."""

    kind: Literal["paired_ratio"]
    """The kind of analysis."""
    at_least: Annotated[float, Field(gt=0)]
    """The multiple."""
    sign: Literal["positive", "negative"] = "positive"
    """The sign the first value must have. If only the second lacks it, the subject counts."""

    @property
    def ratios(self) -> bool:
        return True

    @model_validator(mode="after")
    def _no_test(self) -> Self:
        if self.better:
            raise ValueError("`better` does not apply to this kind, which has no test")
        return self


class Incidence(DeclaredAnalysis):
    """The share of a population's subjects who have at least one selected record."""

    kind: Literal["incidence"]
    """The kind of analysis."""
    terms: list[str] = []
    """Also count by these nested variables, such as [AEBODSYS, AEDECOD]."""
    test: Literal["chi_square", "fisher"] | None = None
    """A test across the groups, which must be parallel."""
    above: Annotated[float, Field(ge=0, lt=1)] | None = None
    """It passes if the share of all subjects is above this proportion."""


Analysis = Annotated[
    SummaryAnalysis
    | Frequencies
    | Proportions
    | Bioequivalence
    | Anova
    | Mixed
    | SignedRank
    | PairedRatio
    | Incidence,
    Field(discriminator="kind"),
]

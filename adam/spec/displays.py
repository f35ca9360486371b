"""The tables, listings and figures that a study file declares, each under its number."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from adam.spec.base import Expression, Model
from adam.spec.variables import Codes

Decimals = Annotated[int, Field(ge=0, le=10)]
Unit = Literal["subjects", "events"]
PercentBase = Literal["population", "parent", "none"]
Statistic = Literal[
    "n",
    "nmiss",
    "mean",
    "sd",
    "se",
    "cv",
    "geomean",
    "median",
    "q1",
    "q3",
    "min",
    "max",
    "mean ± sd",
    "range",
]
Statistics = Annotated[list[Statistic], Field(min_length=1)]

_USUAL: list[Statistic] = ["n", "mean ± sd", "median", "range"]


class Shown(Model):
    """A value and how to show it. An expression alone is short for `{value: EXPRESSION}`."""

    value: Expression
    """A variable or any expression."""
    label: str | None = None
    """Its heading. Default: the variable's label, or the expression."""
    codes: Codes = {}
    """The values in order: a list, or each with the text to show. Default: the codelist's."""
    decimals: Decimals | None = None
    """The decimals of a value or a mean; an SD has one more. Default: by the data's precision."""


def _spell_out(given: Any) -> Any:
    return {"value": given} if isinstance(given, str) else given


Value = Annotated[Shown, BeforeValidator(_spell_out, json_schema_input_type=Shown | str)]


class Stack(Shown):
    """A column of a listing. An expression alone is short for `{value: EXPRESSION}`."""

    below: list[Value] = []
    """Further values of the same cell, a line each; a `label` given here precedes the value."""
    under: str = ""
    """A wider heading, shared with the neighbours that give the same."""


ListedColumn = Annotated[Stack, BeforeValidator(_spell_out, json_schema_input_type=Stack | str)]


class Titled(Model):
    """What every display has."""

    title: str = Field(min_length=1)
    """The title, as the plan words it."""
    footnotes: list[str] = []
    """Lines to print under each page, after those that the display writes itself."""


class Selecting(Titled):
    """A display of a dataset's records."""

    dataset: str = "ADSL"
    """The analysis dataset to read. A listing may also name an SDTM domain."""
    population: str | None = None
    """The population's flag, such as `SAFFL`. Default: every subject."""
    subjects: Expression | None = None
    """A condition on ADSL that narrows the population, and so each group's N."""
    where: Expression | None = None
    """A condition on the records. What it demands of subjects narrows each group's N too."""
    analysis_flag: str | None = None
    """The flag that marks the records, or `none`. Default: ANL01FL in findings, unless listed."""
    parameters: list[str] = []
    """The PARAMCDs to use, in order. Default: all."""
    timepoints: list[str] = []
    """The analysis visits or time points to use. Default: all."""


class Grouped(Selecting):
    """A display that compares groups of subjects."""

    by: str = "TRTP"
    """What forms the groups: `TRTP`, `TRTA`, a variable of ADSL such as `TRTSEQP`, or `none`."""
    total: str = ""
    """The heading of a further group that holds all the others. Default: no such group."""


class CountRow(Model):
    """A line of counts. The lines under it share its dataset, condition and settings."""

    label: str = ""
    """The line's text. Without one, only the lines under it are shown."""
    dataset: str | None = None
    """Count in this dataset instead; subjects must still meet the conditions above it."""
    where: Expression | None = None
    """The records to count."""
    each: Value | None = None
    """Add a line for each value of this."""
    rows: list["CountRow"] = []
    """Further lines under this one or, with `each`, under each of its values."""
    count: Unit | Literal["both"] | None = None
    """As the display's `count`."""
    percent: PercentBase | None = None
    """As the display's `percent`."""
    heading: bool = False
    """Show the label without numbers."""
    total_only: bool = False
    """Fill the total column only, as for screened subjects."""
    periods: Literal["each", "pooled"] | None = None
    """Repeat these lines for each period, or pool the periods; `xx` stands for the period."""

    @model_validator(mode="after")
    def _shows_something(self) -> Self:
        if not (self.label or self.each or self.rows):
            raise ValueError("a line needs a `label`, `each` or `rows`")
        return self


class CountsTable(Grouped):
    """Subjects or events that meet conditions: disposition, deviations, an overview of events."""

    kind: Literal["counts"]
    """The kind of display."""
    rows: list[CountRow] = Field(min_length=1)
    """The lines, in order."""
    count: Unit | Literal["both"] = "subjects"
    """What to count; `both` adds the number of events in brackets."""
    percent: PercentBase = "population"
    """Subjects as a percentage of the column's N, counts as one of the line above, or neither."""


class PopulationsTable(Grouped):
    """The subjects of each population, by site."""

    kind: Literal["populations"]
    """The kind of display."""
    populations: list[str] = []
    """The flags to show, in order. Default: all but the display's `population`."""
    rows: list[Value] = Field(default=[Shown(value="SITEID")], min_length=1)
    """What forms the lines."""
    percent: Literal["population", "none"] = "none"
    """Each count as a percentage of its column's total, or not."""


class ByVisit(Grouped):
    """A table with a block for each parameter and time point, if the dataset has any."""

    time: list[str] | None = None
    """The variables that name the time point. Default: AVISIT and ATPT, where they are filled."""


class SummaryTable(ByVisit):
    """Statistics of numbers and frequencies of categories: at baseline, or visit by visit."""

    kind: Literal["summary"]
    """The kind of display."""
    variables: list[Value] = Field(default=[Shown(value="AVAL")], min_length=1)
    """What to summarize. Text, a condition and a number with `codes` are categories."""
    statistics: Statistics = _USUAL
    """The lines for a number."""
    wide: bool = False
    """Make the statistics the columns and the groups the lines; for numbers, without a test."""
    test: Literal["chi_square", "fisher", "cmh", "cmh_row_means"] | None = None
    """Compare the groups: categories by this test, and numbers by analysis of variance."""
    strata: str | None = None
    """A variable, such as SITEID, that stratifies the CMH test and is a factor of the ANOVA."""

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if self.strata and self.test not in ("cmh", "cmh_row_means"):
            raise ValueError("`strata` needs `test: cmh` or `test: cmh_row_means`")
        if self.wide and self.test:
            raise ValueError("`wide` has no room for a `test`")
        return self


class ShiftTable(ByVisit):
    """One classification against another, by parameter and visit where there are any."""

    kind: Literal["shift"]
    """The kind of display."""
    rows: Value = Shown(value="BNRIND")
    """What forms the lines."""
    columns: Value = Shown(value="ANRIND")
    """What forms the columns."""
    count: Unit = "subjects"
    """What to count."""


class IncidenceTable(Grouped):
    """Events, medications or history by class and term."""

    kind: Literal["incidence"]
    """The kind of display."""
    dataset: str = "ADAE"
    """The analysis dataset to read."""
    terms: list[Value] = Field(
        default=[Shown(value="AEBODSYS"), Shown(value="AEDECOD")], min_length=1
    )
    """What forms the lines, from the widest class to the term."""
    label: str = "Any event"
    """The text of the first line, which counts all terms together."""
    count: Unit | Literal["both"] = "subjects"
    """What to count."""
    grades: list[Value] = []
    """Grades, such as severity, to split each group by. A subject counts under the highest."""
    order: Literal["alphabetical", "frequency"] = "alphabetical"
    """The order of the lines."""
    at_least: float = Field(default=0, ge=0, lt=1)
    """Show only the terms that this proportion of some group had, such as 0.01."""
    test: Literal["chi_square", "fisher"] | None = None
    """A test of each line's subjects across the groups, which must be parallel."""
    test_groups: list[str] = []
    """The groups to test. Default: all."""
    test_above: float = Field(default=0, ge=0, lt=1)
    """Test only terms that more than this proportion of a tested group had."""

    @model_validator(mode="after")
    def _fits_the_page(self) -> Self:
        if self.grades and (self.test or self.count == "both"):
            raise ValueError("`grades` go with neither `test` nor `count: both`")
        return self


class Listing(Selecting):
    """Records, one a line."""

    kind: Literal["listing"]
    """The kind of display."""
    keys: list[Value] = [Shown(value="USUBJID")]
    """The first columns; they order the lines and are printed where they change."""
    columns: list[ListedColumn] = []
    """The other columns."""
    sort: list[Value] = []
    """What orders the lines of one key. Default: the dataset's order."""
    across: Value | None = None
    """Add a column for each value of this, and join the records that agree in all others."""
    cells: Value = Shown(value="AVAL")
    """What the columns of `across` hold. Default: AVAL, or AVALC where there is no number."""


class Reporting(Titled):
    """A display of what the study's analyses found."""

    analyses: list[str] = Field(min_length=1)
    """The analyses to show, by name."""
    population: str | None = None
    """For analyses that are `also` run in other populations: which one. Default: their own."""
    parameters: list[str] = []
    """The PARAMCDs to show, in order. Default: all that were analysed."""
    timepoints: list[str] = []
    """The analysis visits or time points to show. Default: all that were analysed."""


class AnalysisTable(Reporting):
    """The results of analyses, each laid out as its kind asks."""

    kind: Literal["analysis"]
    """The kind of display."""
    statistics: Statistics = _USUAL
    """The lines for an analysis of kind `summary`."""
    event: str = "Subjects with the Event"
    """What to call the subjects that a proportion counts."""
    decimals: Decimals | None = None
    """The decimals of a mean; spreads and limits have one more. Default: four digits."""


class IntervalFigure(Reporting):
    """Each confidence interval against the margins of equivalence."""

    kind: Literal["interval"]
    """The kind of display."""


class MeansFigure(Reporting):
    """A model's adjusted means as bars with error bars."""

    kind: Literal["means"]
    """The kind of display."""
    bars: Literal["se", "interval"] = "se"
    """What the error bars span: a standard error each way, or the confidence interval."""


class ResidualsFigure(Reporting):
    """A model's residuals against its fitted values and against normal quantiles."""

    kind: Literal["residuals"]
    """The kind of display."""


class ConcentrationFigure(Grouped):
    """Concentration against time, on a linear and a logarithmic scale."""

    kind: Literal["concentration"]
    """The kind of display."""
    dataset: str = "ADPC"
    """The analysis dataset to read."""
    by: str = "TRTA"
    """What forms the groups: `TRTP`, `TRTA`, a variable of ADSL such as `SEX`, or `none`."""
    curves: Literal["mean", "individual", "subject"] = "mean"
    """The groups' means; all the curves of a group with their mean; or a plot for each subject."""


Display = Annotated[
    CountsTable
    | PopulationsTable
    | SummaryTable
    | ShiftTable
    | IncidenceTable
    | AnalysisTable
    | Listing
    | IntervalFigure
    | MeansFigure
    | ResidualsFigure
    | ConcentrationFigure,
    Field(discriminator="kind"),
]

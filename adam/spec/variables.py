"""How the study file describes a variable, a population, and the subject-level dataset."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from adam.spec.base import Expression, Label, Model, Name


def _codes_as_mapping(codes: Any) -> Any:
    is_list_of_texts = isinstance(codes, list) and all(isinstance(code, str) for code in codes)
    return dict.fromkeys(codes, "") if is_list_of_texts else codes


Codes = Annotated[
    dict[str, str],
    BeforeValidator(_codes_as_mapping, json_schema_input_type=dict[str, str] | list[str]),
]


class Pooling(Model):
    """Joins the values that too few subjects have, such as small sites."""

    minimum: int = Field(ge=1)
    """The fewest subjects that a value needs to stand alone."""
    per: Expression | None = None
    """It needs that many in each group of this variable, such as `TRT01P`."""
    into: str
    """The value that the others are given."""


class VariableRule(Model):
    """A variable, with one of `value`, `flag`, `cases` and `hook`. Bare text is its `value`."""

    label: Label | None = None
    """At most 40 characters. A standard ADaM variable and a plain copy have theirs already."""
    value: Expression | None = None
    """The value. A name that ends in DT, DTM or TM makes it a date, datetime or time."""
    flag: Expression | None = None
    """A condition: Y if true, N if false (empty for ADaM's Y-or-empty flags), empty if unknown."""
    cases: dict[str, Expression] | None = None
    """Each value with its condition; the first that is true counts."""
    hook: str | None = None
    """The name of the Python function that gives the value."""
    map: dict[str, str | None] | None = None
    """Recodes `value`. A value that is not listed stops the build, unless there is `otherwise`."""
    otherwise: str | None = None
    """The value when no case is true, or for a value that `map` does not list."""
    pool: Pooling | None = None
    """Pools the rare values of `value`."""
    where: Expression | None = None
    """The variable is missing unless this is true."""
    type: Literal["text", "number"] | None = None
    """Whether the results of `map` and `cases` are numbers. Default: text, or as ADaM says."""
    codes: Codes | None = None
    """The only values allowed, from lowest to highest: a list, or each with its meaning."""
    numbered: bool = False
    """Also make the numeric twin, NAME + N, which counts the codes from 1."""
    note: str = ""
    """A sentence to add to the derivation in the documents."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = (self.value, self.flag, self.cases, self.hook)
        if sum(map(bool, forms)) != 1:
            raise ValueError("Give exactly one of value, flag, cases and hook.")
        if (self.map or self.pool) and not self.value or (self.map and self.pool):
            raise ValueError("Give value with either map or pool.")
        if not (self.map or self.cases) and {"otherwise", "type"} & self.model_fields_set:
            raise ValueError("otherwise and type go with map or cases.")
        return self


def _bare_expression(rule: Any) -> Any:
    return {"value": rule} if isinstance(rule, str) else rule


Variables = dict[
    Name,
    Annotated[
        VariableRule, BeforeValidator(_bare_expression, json_schema_input_type=VariableRule | str)
    ],
]


class DatasetSpec(Model):
    """What every dataset can be given."""

    label: Label | None = None
    """The dataset's label, at most 40 characters."""
    where: Expression | None = None
    """The source records to take. Default: all."""
    keep: list[Name] = []
    """Further variables to copy from the source domain or from ADSL."""
    variables: Variables = {}
    """Further variables, in any order. One with a built-in variable's name replaces it."""


class Subjects(DatasetSpec):
    """ADSL, with a record for each DM subject that meets `where`."""

    core: list[Name] = []
    """Variables to repeat in every dataset, besides identifiers, demographics and populations."""
    disposition: Expression | None = None
    """The DS records of which the last gives EOSSTT. Default: those that end participation."""


class ExclusionRule(Model):
    """One reason for leaving a subject out of a population."""

    code: str = Field(min_length=1)
    """The reason's code."""
    reason: str = Field(min_length=1)
    """The reason in words."""
    when: Expression
    """The condition that excludes."""
    unless: Expression | None = None
    """The condition that waives the rule."""
    unknown: Literal["stop", "exclude", "keep"] = "stop"
    """What to do with a subject for whom missing data leave the rule undecided."""


class PopulationSpec(Model):
    """A population flag, Y or N. For a flag XFL, XRC holds the reason's code and XRS its words."""

    label: Label | None = None
    """The flag's label; a standard flag has its own."""
    exclude: list[ExclusionRule]
    """The rules. The first that applies is the reported reason."""

    @model_validator(mode="after")
    def _one_reason_for_each_code(self) -> Self:
        pairs = {(rule.code, rule.reason) for rule in self.exclude}
        if not len(pairs) == len(dict(pairs)) == len({reason for _, reason in pairs}):
            raise ValueError("Give each code one reason, and each reason one code.")
        return self


class SummaryLocf(Model):
    """A summary's twin with LOCF."""

    dataset: Name
    """Its name."""


class Summary(DatasetSpec):
    """One of OGD's summary datasets, with the columns and codes of the product's guidance."""

    source: Name = Field(alias="from")
    """The findings dataset whose parameters the variables can name."""
    per: Literal["subject", "visit"] = "subject"
    """A line for each subject, or for each subject and analysis visit with a record."""
    visits: Name | None = None
    """With `per: visit`: a domain, such as SV, whose collected visits are the lines instead."""
    where: Expression | None = None
    """The subjects, or visits, that get a line. Default: all."""
    keep: list[Name] = []
    """The variables to copy from ADSL, or from the visit's latest observed record."""
    locf: SummaryLocf | None = None
    """Also make a twin, by the same rules, from the findings with LOCF."""
    keys: list[Name] = []
    """The variables that identify a line. Default: the subject's identifier, and the visit."""

    @model_validator(mode="after")
    def _collected_visits_are_observed(self) -> Self:
        if self.visits and (self.per != "visit" or self.locf):
            raise ValueError("visits goes with `per: visit`, and nothing is carried to them.")
        return self

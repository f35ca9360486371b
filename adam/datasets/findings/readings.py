"""The SDTM records that a parameter reads, as a table on which its rules are evaluated."""

import functools
from dataclasses import dataclass

import numpy as np

from adam.datasets.common import add_study_day, report_no_match, take_records
from adam.datasets.findings.block import Recipe
from adam.datasets.periods import has_stated_period, or_by_date
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.engine.domain import Domain, domain_named
from adam.engine.table import RuleTable, table_named
from adam.expr.evaluate import decide, evaluate, select
from adam.expr.scope import Column, Place, Trace
from adam.expr.values import Kind, from_moments
from adam.spec.findings import Parameter


@dataclass(frozen=True)
class SourceRecords:
    """The records that a block reads, and the conditions that chose them."""

    domain: Domain
    mask: Array
    filters: tuple[Trace, ...]


def source_name(recipe: Recipe, parameter: Parameter | None = None) -> str:
    return (parameter and parameter.source) or recipe.spec.source or recipe.name.removeprefix("AD")


def select_records(
    recipe: Recipe, parameter: Parameter | None = None, at: Place = ()
) -> SourceRecords:
    """Take the records of a parameter's domain that meet the dataset's `where`."""
    name = source_name(recipe, parameter)
    domain = domain_named(
        recipe.run, name, (*(at if parameter and parameter.source else recipe.at), "from")
    )
    mask, filters = recipe.run.once(
        f"the {name} records of {recipe.name}",
        lambda: take_records(recipe.name, domain, recipe.spec.where, recipe.at),
    )
    return SourceRecords(domain, mask, tuple(filters))


def select_parameter(recipe: Recipe, code: str, parameter: Parameter, at: Place) -> SourceRecords:
    taken = select_records(recipe, parameter, at)
    where = parameter.where or f'{taken.domain.required("TESTCD")} == "{code}"'
    test = select(taken.domain, where, (*at, "where"), taken.mask)
    if not (taken.mask & test.values.true).any():
        report_no_match(recipe.run, recipe.name, test, (*at, "where"))
    return SourceRecords(taken.domain, taken.mask & test.values.true, (test, *taken.filters))


class Readings(RuleTable):
    """The source records of some parameters, with the dates and days that rules can use."""

    published = False

    def __init__(self, recipe: Recipe, domain: Domain, rows: Array) -> None:
        super().__init__(recipe.run, recipe.name, domain.subject[rows], domain, rows)
        self.recipe, self.domain, self.at = recipe, domain, recipe.at
        self.rules.add("ADT", functools.partial(self._dated, "ADT", "date"))
        self.rules.add("ADTM", functools.partial(self._dated, "ADTM", "datetime"))
        add_study_day(self, "ADY", "ADT")
        if self.run.spec.periods and recipe.dates_give_periods and has_stated_period(domain):
            self.rules.add("APERIOD", self._period)

    def _period(self) -> Column:
        return or_by_date(self, self.domain.column("APERIOD").on(self.source_rows), self.recorded)

    @functools.cached_property
    def recorded(self) -> Trace:
        return evaluate(self, self.domain.variable("DTC", "STDTC") or "None", self.at, "moment")

    @property
    def moments(self) -> Moments:
        return self.recorded.values.moments

    def _dated(self, name: str, kind: Kind) -> Column:
        what = "date" if kind == "date" else "date and time"
        method = f"On a record from {self.domain.name}, the {what} of {self.recorded.words}."
        if not self.recorded.column:
            method = f"{self.domain.name} has no dates."
        values = from_moments(kind, self.moments)
        return self.make(name, values, method, self.recorded.sources, self.recorded.steps)

    def optional(self, *roots: str) -> Column | None:
        name = self.domain.variable(*roots)
        return self.column(name) if name else None

    def test(self, condition: str, *key: str | int, among: Array | None = None) -> Trace:
        """Evaluate a condition that stands under `key` in the dataset's part of the study file."""
        return decide(self, condition, (*self.at, *key), among=among)

    def listed(self, name: str, key: str) -> Column | None:
        """Return a variable listed under `key`, unless it is of another parameter's domain."""
        spec, domains = self.recipe.spec, self.run.sdtm.domains
        sources = {source_name(self.recipe, p) for p in (None, *spec.parameters.values())}
        elsewhere = any(name in domains[source].frame for source in sources if source in domains)
        here = name in self.names() or name in table_named(self.run, "ADSL").names()
        return evaluate(self, name, (*self.at, key)).column if here or not elsewhere else None

    @property
    def everywhere(self) -> Array:
        return np.ones(len(self), bool)

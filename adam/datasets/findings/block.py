"""The records of one or more parameters, with what is needed to describe and explain them.

A dataset is derived block by block, so that a rule can use one parameter while another
parameter waits for that rule.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from adam.derive import baseline, decimals, groups
from adam.derive.groups import Array
from adam.derive.records import Records
from adam.engine.domain import Domain
from adam.engine.run import Run
from adam.expr.functions import FUNCTIONS
from adam.expr.scope import Explainer, Place, no_steps
from adam.expr.showing import show
from adam.expr.values import Values, flag
from adam.metadata import Codelist
from adam.spec.findings import Findings
from sdtm_in.messages import EXAMPLES_SHOWN, Finding

_VISIT_VARIABLES = ("VISITNUM", "VISIT", "VISITDY", "EPOCH")
_TIME_POINT_ROOTS = ("TPT", "TPTNUM", "ELTM", "TPTREF")

_VARIABLES: dict[str, Callable[[Records], Values]] = {
    "APERIOD": lambda records: Values("number", records.period),
    "AVISIT": lambda records: Values("text", records.analysis_visit),
    "AVISITN": lambda records: Values("number", records.analysis_visit_number),
    "ATPT": lambda records: Values("text", records.time_point),
    "ATPTN": lambda records: Values("number", records.time_point_number),
    "ADT": lambda records: Values("date", records.moments.date),
    "ADTM": lambda records: Values("datetime", records.moments.datetime),
    "ADY": lambda records: Values("number", records.study_day),
    "ARELTM": lambda records: Values("number", records.window_day),
    "AVAL": lambda records: Values("number", records.value),
    "AVALC": lambda records: Values("text", records.text),
    "BASE": lambda records: Values("number", baseline.compute_base(records)),
    "BASEC": lambda records: Values("text", groups.take(records.text, records.baseline_row)),
    "CHG": lambda records: Values("number", baseline.compute_change(records)),
    "PCHG": lambda records: Values(
        "number",
        decimals.percent_of(baseline.compute_change(records), baseline.compute_base(records)),
    ),
    "ANRLO": lambda records: Values("number", records.low),
    "ANRHI": lambda records: Values("number", records.high),
    "ANRIND": lambda records: Values("text", baseline.compute_range_indicator(records)),
    "DTYPE": lambda records: Values("text", records.derivation, empty="no"),
}


def variable_of(records: Records, name: str) -> Values:
    """Return one of ADaM's variables from the fields that hold it."""
    return _VARIABLES[name](records)


def is_visit_variable(name: str) -> bool:
    """Whether a derived record keeps this SDTM variable, where its inputs share it."""
    return name in _VISIT_VARIABLES or name[2:] in _TIME_POINT_ROOTS


@dataclass(frozen=True)
class Recipe:
    """A findings dataset as the study file gives it."""

    run: Run
    name: str
    spec: Findings
    at: Place
    dates_give_periods: bool = True  # a PK sample outside the periods belongs to no profile

    @property
    def baseline_by_period(self) -> bool:
        return "APERIOD" in self.spec.baseline.by and bool(self.run.spec.periods)


@dataclass(frozen=True)
class Note:
    """How a variable was derived."""

    method: str
    sources: tuple[str, ...] = ()
    label: str | None = None
    codelist: Codelist | None = None


@dataclass(frozen=True)
class ParameterInfo:
    code: str
    label: str
    result: Note
    is_text: bool = False  # its result is AVALC
    unit: str = ""
    text_codes: Codelist | None = None
    number: float | None = None  # PARAMN, if it is given


@dataclass(frozen=True)
class Qualifier:
    """An SDTM variable that can tell series apart."""

    name: str
    label: str
    sources: tuple[str, ...]
    is_number: bool = False

    def values_of(self, texts: Array) -> Values:
        values = Values("text", texts)
        return FUNCTIONS["number"].apply(values) if self.is_number else values


def _no_variable(name: str) -> None:
    return None


@dataclass(frozen=True)
class Computed:
    """The origin of records that were read or computed. Rows are their `origin_row`."""

    explain: Explainer
    variable: Callable[[str], Values | None] = _no_variable
    details: dict[str, Explainer] = field(default_factory=dict)  # for variables of its own


@dataclass(frozen=True, eq=False)
class Averaged:
    """The origin of means: the row of each, beside that of each of its members."""

    means: Array
    members: Array
    of_replicates: bool


@dataclass(frozen=True, eq=False)
class Block:
    recipe: Recipe
    records: Records
    parameters: tuple[ParameterInfo, ...]
    origins: tuple[Computed | Averaged, ...]
    domain: Domain | None = None  # where `source_row` points
    qualifiers: dict[str, Qualifier] = field(default_factory=dict)
    notes: tuple[tuple[str, Note], ...] = ()  # by variable, which can have several
    candidate_words: str = ""  # which results can be the baseline
    baseline_words: str = ""  # and which of them is
    carry_words: str = ""  # the study file's condition on the records carried
    per_visit: bool = False  # it is derived from analysed records
    chooses_in_visits: bool = False  # one record is analysed in each cell, unlike in a PK profile
    absent: Explainer = no_steps  # a subject's occasions that gave no record
    carried_among: tuple[tuple[Array, Array], ...] = ()  # copies, beside their candidates
    further: dict[str, Values] = field(default_factory=dict)  # variables for its final records

    def with_records(self, records: Records, *origins: Computed | Averaged) -> "Block":
        return replace(self, records=records, origins=(*self.origins, *origins))

    def noting(self, **notes: Note) -> "Block":
        return replace(self, notes=(*self.notes, *notes.items()))

    @functools.cached_property
    def observed(self) -> Array:
        """Mark the records of a real occasion: neither imputed nor a mean of several visits."""
        is_baseline_mean = [isinstance(o, Averaged) and not o.of_replicates for o in self.origins]
        of_several = np.array(is_baseline_mean)[self.records.origin]
        if self.per_visit and self.recipe.spec.baseline.pick == "mean":
            of_several = self.records.is_baseline
        return np.asarray(~self.records.is_imputed & ~of_several)

    def values(self, name: str) -> Values | None:
        """Return a variable for every record, if the block has it."""
        if name in self.further:
            return self.further[name]
        if name in _VARIABLES:
            return variable_of(self.records, name)
        if name == "ABLFL":
            return flag(self.records.is_baseline)
        for root, qualifier in self.qualifiers.items():
            if qualifier.name == name:
                return qualifier.values_of(self.records.qualifiers[root])
        if name in self.records.replicates:
            data = self.records.replicates[name]
            return Values("text" if data.dtype == object else "number", data)
        return self._from_origins(name)

    def _from_origins(self, name: str) -> Values | None:
        records, found = self.records, None
        for index, origin in enumerate(self.origins):
            rows = np.where(records.origin == index, records.origin_row, -1)
            if isinstance(origin, Computed):
                values = origin.variable(name)
            elif found is not None and is_visit_variable(name):
                values = shared_value(origin.means, len(records), found.take(origin.members))
            else:
                values = None
            if values is not None and found is not None:
                data = np.where(rows >= 0, values.take(rows).data, found.data)
                found = replace(found, stored=data)
            elif values is not None:
                found = values.take(rows)
        return found

    def title(self, row: int) -> str:
        records = self.records
        date, day, period = records.moments.date[row], records.window_day[row], records.period[row]
        series = [
            records.qualifiers[name][row] for name, splits in records.splits.items() if splits[row]
        ]
        parts = (
            ", ".join(filter(None, [self.parameters[records.parameter[row]].code, *series])),
            "" if np.isnan(date) else f"on {show('date', float(date))}",
            "" if np.isnan(day) else f"(day {day:g})",
            "" if np.isnan(period) else f"in period {period:g}",
            records.time_point[row] and f"at {records.time_point[row]}",
            records.derivation[row] and f"[{records.derivation[row]}]",
        )
        return " ".join(filter(None, parts))

    def result(self, row: int) -> str:
        return str(self.records.text[row]) or show("number", self.records.value.item(row))

    def warn(self, code: str, rows: Array, message: str, remedy: str, at: Place = ()) -> None:
        """Report a warning if the mask `rows` is true anywhere."""
        run, records, found = self.recipe.run, self.records, np.flatnonzero(rows)

        def name(row: int) -> str:
            source = records.source_row[row]
            subject = f"USUBJID {run.subject_ids[records.subject[row]]}"
            record = self.domain.identify(source) if self.domain and source >= 0 else subject
            return f"{record}: {self.title(row)} = {self.result(row)}"

        if len(found):
            file = run.locate(*at) if at else self.domain.file_names if self.domain else ""
            named = tuple(map(name, found[:EXAMPLES_SHOWN]))
            dataset = self.recipe.name
            run.report(
                Finding(code, "warning", message, remedy, file, dataset, "", named, len(found))
            )


def shared_value(ids: Array, count: int, values: Values) -> Values:
    """Return each group's value, where all its rows have the same."""
    everywhere = np.ones(len(ids), bool)
    agree = ~groups.varies_in_group(ids, count, values.key, everywhere)
    return values.take(groups.last_in_group(ids, count, agree))

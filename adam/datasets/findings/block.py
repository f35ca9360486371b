"""The records of one or more parameters, with what is needed to describe and explain them.

A dataset is derived block by block, so that a rule can use one parameter while another
parameter waits for that rule.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from adam.derive.groups import Members
from adam.derive.rows import Rows
from adam.engine.domain import Domain
from adam.engine.run import Run
from adam.expr.scope import Explainer, Place, Steps, no_steps
from adam.expr.values import Kind, Values, show
from adam.metadata import Codelist, Step
from adam.spec.findings import Findings, Window

_KINDS: dict[str, Kind] = {"DT": "date", "DTM": "datetime", "TM": "time"}
_ABOUT_BASELINE = ("BASE", "BASEC", "BNRIND", "BASETYPE")
_AGAINST_BASELINE = ("CHG", "PCHG", "SHIFT1")


@dataclass(frozen=True)
class Recipe:
    """A findings dataset as the study file gives it."""

    run: Run
    name: str
    spec: Findings
    at: Place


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


@dataclass(frozen=True, eq=False)
class Block:
    recipe: Recipe
    rows: Rows  # `parameter` points into `parameters`; `basis(basis_row)` explains a result
    parameters: tuple[ParameterInfo, ...]
    notes: dict[str, Note] = field(default_factory=dict)
    domain: Domain | None = None  # where `source_row` points
    absent: Explainer = no_steps  # a subject's occasions that gave no record
    details: dict[str, Explainer] = field(default_factory=dict)  # by `basis_row`

    def with_rows(self, rows: Rows, **notes: Note) -> "Block":
        return replace(self, rows=rows, notes=self.notes | notes)

    def with_notes(self, **notes: Note) -> "Block":
        return self.with_rows(self.rows, **notes)

    def values(self, name: str) -> Values:
        return values_of(self.rows, name)

    @functools.cached_property
    def _by_subject(self) -> Members:
        return Members(self.rows["subject"])

    def rows_of(self, subject: int, parameter: int) -> list[int]:
        return [
            row for row in self._by_subject.of(subject) if self.rows["parameter"][row] == parameter
        ]

    def title(self, row: int) -> str:
        date, day, period, time_point, kind, parameter = (
            self.rows[name].item(row)
            for name in ("ADT", "day", "APERIOD", "ATPT", "DTYPE", "parameter")
        )
        parts = (
            self.parameters[parameter].code,
            "" if math.isnan(date) else f"on {show('date', date)}",
            "" if math.isnan(day) else f"(day {day:g})",
            "" if math.isnan(period) else f"in period {period:g}",
            time_point and f"at {time_point}",
            kind and f"[{kind}]",
        )
        return " ".join(filter(None, parts))

    def result(self, row: int) -> str:
        return str(self.rows["AVALC"][row]) or show("number", self.rows["AVAL"][row])

    @functools.cached_property
    def record(self) -> Callable[[int], Step]:
        """Show a record with what gave its result."""
        return self.recipe.run.remembering(
            lambda row: Step("record", self.title(row), self.result(row), self._basis(row))
        )

    def _basis(self, row: int) -> Steps:
        rows = self.rows
        if "carried_row" in rows and rows["carried_row"][row] >= 0:
            among = rows["carried_among"][row].of(rows["carried_group"][row])
            text = (
                f"{rows['AVISIT'][row]} has no record, so the last one before it is carried forward"
            )
            return (self._contest(text, among, rows["carried_row"][row]),)
        if "averaged" in rows and rows["averaged"][row]:
            readings = rows["averaged"][row].of(rows["averaged_group"][row])
            return (
                Step(
                    "note",
                    f"The mean of {len(readings)} record(s)",
                    children=tuple(map(self.record, readings)),
                ),
            )
        basis: Explainer = rows["basis"][row]
        return basis(rows["basis_row"][row])

    def explain(self, row: int, variable: str = "AVAL", by_visit: bool = True) -> Steps:
        """Account for one variable of a record, and `by_visit` for its being the one analysed."""
        if variable in _ABOUT_BASELINE:
            return (self.baseline(row),)
        if variable in self.details and self.rows["basis_row"][row] >= 0:
            return self.details[variable](self.rows["basis_row"][row])
        own = self.record(row)
        if by_visit:
            own = self.baseline(row) if self.rows["is_baseline"][row] else self._choice(row)
        return (own, self.baseline(row)) if variable in _AGAINST_BASELINE else (own,)

    def overview(self, rows: list[int]) -> Steps:
        """Account for some records, showing none that is already among another's candidates."""
        data, steps, shown = self.rows, [], set()
        for row in sorted(
            rows, key=lambda row: not (data["analysed"][row] or data["is_baseline"][row])
        ):
            if self.record(row).children and id(self.record(row).children) in shown:
                continue
            step = self.explain(row)[0]
            if step.kind == "record" and "contest" in data:
                step = Step("note", data["AVISIT"][row] or "In no analysis visit", children=(step,))
            shown |= {id(inner.children) for inner in _within(step)}
            steps.append(step)
        return tuple(steps)

    def baseline(self, row: int) -> Step:
        chosen = self.rows["baseline_row"][row]
        if chosen < 0:
            return Step("note", "No record with a result can be the baseline.")
        candidates = self._sharing("baseline_contest", chosen)
        return self._contest(f"Baseline: {self.notes['baseline'].method}", candidates, chosen)

    def _choice(self, row: int) -> Step:
        rows = self.rows
        if "contest" not in rows or rows["contest"][row] < 0:
            return self.record(row)
        candidates = self._sharing("contest", row)
        winner = next((r for r in candidates if rows["analysed"][r]), -1)
        window = self.recipe.spec.windows[rows["window"][row]] if rows["window"][row] >= 0 else None
        if winner < 0:
            why = "a worst-case record is analysed instead"
        elif len(candidates) == 1:
            why = "the only record"
        else:
            same_moment = sum(rows["moment"][r] == rows["moment"][winner] for r in candidates) > 1
            why = _why_chosen(window, rows["tied"][winner], same_moment)
        return self._contest(
            f"{rows['AVISIT'][row]}: {why}",
            candidates,
            winner,
            describe_window(window) if window else "",
        )

    def _sharing(self, contest: str, row: int) -> list[int]:
        ids = self.rows[contest]
        return [r for r in self._by_subject.of(self.rows["subject"][row]) if ids[r] == ids[row]]

    def _contest(self, text: str, candidates: Iterable[int], winner: int, method: str = "") -> Step:
        steps = (self.record(r).chosen() if r == winner else self.record(r) for r in candidates)
        return Step("note", text, children=tuple(steps), method=method)


def _within(step: Step) -> Iterator[Step]:
    yield step
    for child in step.children:
        yield from _within(child)


def values_of(rows: Rows, name: str) -> Values:
    if rows[name].dtype == object:
        return Values("text", rows[name])
    kinds = (kind for suffix, kind in _KINDS.items() if name.endswith(suffix) and name != "ARELTM")
    return Values(next(kinds, "number"), rows[name])


def _why_chosen(window: Window | None, tied: bool, same_moment: bool) -> str:
    end = window.ties if window else "later"
    order = f"the {end} by sequence number" if same_moment else f"the {end} one"
    if window is None or window.target is None:
        return f"of several records, {order}"
    closest = f"closest to day {window.target:g}"
    return (
        f"of the records equally {closest.replace('closest', 'close')}, {order}"
        if tied
        else f"the record {closest}"
    )


def describe_window(window: Window) -> str:
    first, last = window.first_day, window.last_day
    if first is None:
        days = "" if last is None else f" up to day {last:g}"
    else:
        days = f" of day {first:g} or later" if last is None else f" of days {first:g} to {last:g}"
    taken = days + (f" where {window.where}" if window.where else "") or " of any day"
    choice = f"the {'last' if window.ties == 'later' else 'first'} is analysed"
    if window.target is not None:
        choice = f"the one closest to day {window.target:g} is analysed, the {window.ties} on a tie"
    return f"{window.visit} has the records{taken}; of several, {choice}."

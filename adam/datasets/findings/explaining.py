"""Account for a block's records: their results, their baselines, and why each is analysed."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from adam.datasets.findings.block import Averaged, Block, Computed
from adam.derive import baseline, groups, windows
from adam.derive.groups import Array, Members
from adam.derive.records import WORST_CASE
from adam.expr.scope import Steps
from adam.expr.showing import show
from adam.metadata import Step
from adam.spec.findings import Window

_ABOUT_BASELINE = ("BASE", "BASEC", "BNRIND", "BASETYPE")
_AGAINST_BASELINE = ("CHG", "PCHG", "SHIFT1")


def account_of(block: Block) -> "Account":
    return block.recipe.run.once("the explanations of a block", lambda: Account(block), block)


class _Links:
    """Finds the rows that stand beside a row in a list of pairs."""

    def __init__(self, pairs: Sequence[tuple[Array, Array]]) -> None:
        empty = np.empty(0, int)
        self._owners = Members(np.concatenate([empty, *(owners for owners, _ in pairs)]))
        self._rows = np.concatenate([empty, *(rows for _, rows in pairs)])

    def of(self, row: int) -> list[int]:
        return sorted(self._rows[self._owners.of(row)].tolist())


class Account:
    """Explains the finished records of a block. Its indexes are built when first needed."""

    def __init__(self, block: Block) -> None:
        self.block, self.records = block, block.records
        self.record = block.recipe.run.remembering(self._record)
        self._by_subject = Members(self.records.subject)

    def rows_of(self, subject: int, parameter: int) -> list[int]:
        parameters = self.records.parameter
        return [row for row in self._by_subject.of(subject) if parameters[row] == parameter]

    def explain(self, row: int, variable: str = "AVAL", by_visit: bool = True) -> Steps:
        """Account for one variable of a record, and `by_visit` for its being the one analysed."""
        if variable in _ABOUT_BASELINE:
            return (self.baseline(row),)
        origin = self.block.origins[self.records.origin[row]]
        if isinstance(origin, Computed) and variable in origin.details:
            return origin.details[variable](self.records.origin_row[row])
        own = self.record(row)
        if by_visit:
            own = self.baseline(row) if self._is_baseline[row] else self._choice(row)
        return (own, self.baseline(row)) if variable in _AGAINST_BASELINE else (own,)

    def overview(self, rows: list[int]) -> Steps:
        """Account for some records, showing none that is already among another's candidates."""
        steps: list[Step] = []
        shown: set[int] = set()
        leads = self.records.analysed | self._is_baseline
        for row in sorted(rows, key=lambda row: (not leads[row], not self.records.usable[row])):
            if row in shown:
                continue
            step = self.explain(row)[0]
            if step.kind == "record" and self.block.chooses_in_visits:
                visit = self.records.analysis_visit[row] or "In no analysis visit"
                step = Step("note", visit, children=(step,))
            candidates = self._baseline_candidates if self._is_baseline[row] else self._candidates
            shown |= self._with_their_sources([row, *candidates(row)])
            steps.append(step)
        return tuple(steps)

    def baseline(self, row: int) -> Step:
        chosen = self.records.baseline_row[row]
        if chosen < 0:
            return Step("note", "No record with a result can be the baseline.")
        text = f"Baseline: {self.block.baseline_words}"
        if self.records.time_point[row] and self.records.is_time_point_baseline[chosen]:
            text += f", at {self.records.time_point[chosen]}"
        return self._among(text, self._baseline_candidates(chosen), chosen)

    def _record(self, row: int) -> Step:
        """Show a record with what gave its result."""
        records = self.records
        origin = self.block.origins[records.origin[row]]
        if (source := records.carried_from[row]) >= 0:
            visit = records.analysis_visit[row]
            text = f"{visit} has no record, so the last one before it is carried forward"
            basis: Steps = (self._among(text, self._carried.of(row), source),)
        elif isinstance(origin, Averaged):
            levels = list(records.replicates)[:-1] if origin.of_replicates else []
            basis = (self._mean(self._members.of(row), levels)[1],)
        else:
            basis = origin.explain(records.origin_row[row])
        return Step("record", self.block.title(row), self.block.result(row), basis)

    def _mean(self, rows: list[int], levels: list[str], name: str = "") -> tuple[float, Step]:
        """Work a nested mean out again level by level, so that each step adds up."""
        if levels:
            level = self.records.replicates[levels[0]]
            parts: dict[str, list[int]] = {}
            for row in rows:
                parts.setdefault(show("number", level.item(row)), []).append(row)
            inner = [self._mean(part, levels[1:], f"{levels[0]} {k}") for k, part in parts.items()]
            values, steps = [value for value, _ in inner], [step for _, step in inner]
            what = f"{len(inner)} mean(s) by {levels[0]}"
        else:
            values, steps = list(self.records.value[rows]), list(map(self.record, rows))
            what = f"{len(rows)} record(s)"
        mean = float(np.mean(values))
        text = f"{name}: the mean of {what}" if name else f"The mean of {what}"
        return mean, Step("note", text, show("number", mean) if name else "", tuple(steps))

    def _choice(self, row: int) -> Step:
        records, candidates = self.records, self._candidates(row)
        if row not in candidates:
            return self.record(row)
        winner = next((other for other in candidates if records.analysed[other]), -1)
        index = -1 if records.in_baseline_visit[row] else records.window[row]
        window = self.block.recipe.spec.windows[index] if index >= 0 else None
        if winner < 0:
            why = "a worst-case record is analysed instead"
        elif len(candidates) == 1:
            why = "the only record"
        elif self._is_baseline[winner]:
            why = "of several records, the baseline"
        else:
            why = self._why_chosen(window, winner, candidates)
        method = describe_window(window, window.where) if window else ""
        return self._among(f"{records.analysis_visit[row]}: {why}", candidates, winner, method)

    def _why_chosen(self, window: Window | None, winner: int, candidates: list[int]) -> str:
        others = np.array([row for row in candidates if row != winner])
        target = window.target if window else None
        if target is not None:
            distance = np.abs(self.records.window_day - target)
            others = others[~(distance[others] > distance[winner])]
            if not len(others):
                return f"the record closest to day {target:g}"
        own, rest = (
            self.records.moments.take(np.full(len(others), winner)),
            self.records.moments.take(others),
        )
        by_time = (own.surely_before(rest) | own.surely_after(rest)).all()
        end = window.ties if window else "later"
        order = f"the {end} one" if by_time else f"the {end} by visit and sequence number"
        among = (
            "several records" if target is None else f"the records equally close to day {target:g}"
        )
        return f"of {among}, {order}"

    def _candidates(self, row: int) -> list[int]:
        """The observed records that compete with a record for its visit."""
        cell = self._cells[row]
        rows = self._by_subject.of(self.records.subject[row])
        return [other for other in rows if self._cells[other] == cell] if cell >= 0 else []

    def _baseline_candidates(self, chosen: int) -> list[int]:
        records = self.records
        if not self.block.observed[chosen]:  # a mean shows its members itself
            return [chosen]
        own = records.is_time_point_baseline[chosen]
        return [
            row
            for row in self._by_subject.of(records.subject[chosen])
            if self._baseline_groups[row] == self._baseline_groups[chosen]
            and (not own or records.time_point[row] == records.time_point[chosen])
        ]

    def _with_their_sources(self, rows: Iterable[int]) -> set[int]:
        found = set(rows)
        for row in list(found):
            found |= self._with_their_sources([*self._members.of(row), *self._carried.of(row)])
        return found

    def _among(self, text: str, candidates: Iterable[int], winner: int, method: str = "") -> Step:
        steps = (self.record(r).chosen() if r == winner else self.record(r) for r in candidates)
        return Step("note", text, children=tuple(steps), method=method)

    @functools.cached_property
    def _is_baseline(self) -> Array:
        return self.records.is_baseline

    @functools.cached_property
    def _cells(self) -> Array:
        records = self.records
        competes = windows.visit_candidates(records) & (records.carried_from < 0)
        competes &= (records.derivation != WORST_CASE) & self.block.chooses_in_visits
        return np.where(competes, groups.group_ids(*records.cell_key), -1)

    @functools.cached_property
    def _baseline_groups(self) -> Array:
        ids = groups.group_ids(self.records.series, self.records.baseline_period)
        return np.where(baseline.baseline_candidates(self.records), ids, -1)

    @functools.cached_property
    def _members(self) -> _Links:
        means = (origin for origin in self.block.origins if isinstance(origin, Averaged))
        return _Links([(origin.means, origin.members) for origin in means])

    @functools.cached_property
    def _carried(self) -> _Links:
        return _Links(self.block.carried_among)


def describe_window(window: Window, condition: str | None) -> str:
    first, last = window.first_day, window.last_day
    if first is not None:
        days = f" of day {first:g} or later" if last is None else f" of days {first:g} to {last:g}"
    else:
        days = " after the baseline" if window.starts_with_treatment else ""
        days += "" if last is None else f" up to day {last:g}"
    taken = days + (f" where {condition}" if condition else "")
    choice = f"the {'last' if window.ties == 'later' else 'first'} is analysed"
    if window.target is not None:
        choice = f"the one closest to day {window.target:g} is analysed, the {window.ties} on a tie"
    return f"{window.visit} has the records{taken}; of several, {choice}."

"""The groups that a display compares, and which subjects and records belong to each."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adam.analyses.results import OVERALL
from adam.displays.context import Context
from adam.displays.numbers import fixed
from adam.displays.source import Mask, Source, choose_subjects
from adam.displays.values import Codes
from adam.spec.analyses import NONE
from adam.spec.displays import Grouped, Unit

_TREATMENTS = {"TRTP": "planned treatment", "TRTA": "actual treatment"}


class Groups:
    """In a crossover a subject is in the group of each period, and a record in that of its own."""

    def __init__(self, context: Context, spec: Grouped) -> None:
        self._context, self._by = context, spec.by
        self.subjects = choose_subjects(context, spec.population, spec.subjects)
        self._adsl = Source(context, "ADSL", ())
        self.names, self._by_period = self._memberships()
        self.compared = len(self.names)  # the total, if there is one, comes after these
        self.headings = list(self.names)
        if spec.total or spec.by == NONE:
            if OVERALL in self.names:
                message = f"A group is named {OVERALL}, which stands for the total in the results."
                raise context.error("display-name-clash", message, "Rename the group.", ("total",))
            self.names.append(OVERALL)
            self.headings.append(spec.total or "All Subjects")
        self.sizes = self.tally(self.spread(self._adsl, self.subjects, quiet=True), "subjects")

    @property
    def has_total(self) -> bool:
        return len(self.names) > self.compared

    @property
    def periods(self) -> int:
        """The number of the study's treatment periods."""
        return len(self._treatment_variables("TRTP"))

    def sized_headings(self, sizes: Codes | None = None, unit: str = "") -> list[str]:
        """Return each group's heading above its size, by default its number of subjects."""
        line = self._context.line()
        sizes = self.sizes if sizes is None else sizes
        return [
            f"{heading}\n(N = {fixed(line.record(name, n=size)['n'])}{unit})"
            for name, heading, size in zip(self.names, self.headings, sizes, strict=True)
        ]

    def spread(
        self, source: Source, chosen: Mask, period: int = 0, *, quiet: bool = False
    ) -> pd.DataFrame:
        """Return `record`, `subject` and `group` for each chosen record in each of its groups."""
        records = np.flatnonzero(chosen)
        pairs = [(records[g >= 0], g[g >= 0]) for g in self._groups_of(source, records, period)]
        placed = np.unique(np.concatenate([np.empty(0, np.intp), *(part for part, _ in pairs)]))
        if self.compared and len(placed) < len(records) and not quiet:
            self._report_unplaced(source)
        if self.has_total:
            pairs.append((records, np.full(len(records), self.compared)))
        record, group = np.hstack([np.empty((2, 0), np.intp), *map(np.array, pairs)])
        hits = pd.DataFrame({"record": record, "subject": source.subject[record], "group": group})
        return hits.drop_duplicates(ignore_index=True)

    def tally(self, hits: pd.DataFrame, unit: Unit) -> NDArray[np.intp]:
        """Count each group's subjects or events."""
        counted = hits["subject" if unit == "subjects" else "record"].to_numpy()
        pairs = np.unique(counted * len(self.names) + hits["group"].to_numpy())
        return np.bincount(pairs % max(len(self.names), 1), minlength=len(self.names))

    def require_parallel(self) -> None:
        """Stop a test of independent groups when a subject can be in several."""
        if len(self._by_period) > 1:
            raise self._context.error(
                "display-not-parallel",
                "The test needs independent groups, but subjects have several treatments.",
                "Remove `test`, or group by the sequence with `by: TRTSEQP`.",
                ("test",),
            )

    def _memberships(self) -> tuple[list[str], list[Codes]]:
        """Return the groups' names and, for each period, each subject's group or -1."""
        if self._by == NONE:
            return [], []
        adsl = self._adsl.frame
        if variables := self._treatment_variables(self._by):
            names = list(self._context.study.treatments)
            return names, [pd.Index(names).get_indexer(adsl[name]) for name in variables]
        valid = [*(by for by in _TREATMENTS if self._treatment_variables(by)), NONE, *adsl]
        self._context.require(self._by, valid, "a treatment or a variable of ADSL", ("by",))
        values = self._adsl.variable(self._by, ("by",))
        present = values.shown(values.codes[self.subjects])
        return [values.levels[c] for c in present], [pd.Index(present).get_indexer(values.codes)]

    def _treatment_variables(self, by: str) -> list[str]:
        if by not in _TREATMENTS:
            return []
        return sorted(name for name in self._adsl.frame if re.fullmatch(rf"TRT\d\d{by[-1]}", name))

    def _groups_of(self, source: Source, records: Codes, period: int) -> list[Codes]:
        choices = [groups[source.subject[records]] for groups in self._by_period]
        if len(choices) <= 1:
            return choices
        if period:
            return choices[period - 1 : period]
        if self._by in source.frame:
            treatments = pd.Index(self.names[: self.compared])
            return [treatments.get_indexer(source.frame[self._by].iloc[records])]
        if "APERIOD" in source.frame:
            own = source.frame["APERIOD"].to_numpy()[records]
            return [np.select([own == p for p in range(1, len(choices) + 1)], choices, -1)]
        return choices

    def _report_unplaced(self, source: Source) -> None:
        lacking = f"Records of {source.name} without a value of {self._by}"
        if self.has_total:
            self._context.note(f"{lacking} count under {self.headings[-1]} only.")
        else:
            remedy = "Leave them out with `population` or `where`, or add a `total`."
            self._context.warn("display-no-group", f"{lacking} are not shown.", remedy, ("by",))


def grouping(by: str) -> str:
    """Return what forms the groups, in words."""
    return _TREATMENTS.get(by, by)

"""Who could have a selected record. What `where` demands of subjects narrows the population."""

import ast
import re

import numpy as np
import pandas as pd

from adam.selection.conditions import implied, names_in, substituted
from adam.selection.periods import by_period, follows_adsl, period_count
from adam.selection.reporter import Place
from adam.selection.request import ChosenRecords, StatedCondition
from adam.selection.rows import NO_PERIOD, Mask, varies
from sdtm_in.messages import InputError

_BASELINE = re.compile(r"BASEC?|BNRIND|BTOXGR|BASECAT\d+|BASECA\dN")


class Eligibility:
    """`periods[p, s]` says whether subject s counts in period p; row 0 is for no period."""

    def __init__(self, chosen: ChosenRecords) -> None:
        self._chosen, self._reader = chosen, chosen.reader
        reader = chosen.reader
        self._count = period_count(reader)
        self.periods = np.tile(chosen.subjects, (self._count + 1, 1))
        self._demands: list[str] = []
        # In ADSL there are no events but those that `where` defines.
        if not (reader.name == "ADSL" and chosen.request.counts_events):
            for condition in chosen.request.where:
                self._narrow(condition)

    @property
    def subjects(self) -> Mask:
        return np.asarray(self.periods.any(axis=0))

    @property
    def demanded(self) -> str:
        """Who is left, in words; empty if nothing has narrowed the population."""
        if not self._demands:
            return ""
        is_dated = (self.periods != self.subjects).any()
        who = "the subjects and periods for which" if is_dated else "the subjects for whom"
        return f"{who} {' and '.join(f'({demand})' for demand in self._demands)}"

    def ruled_out(self) -> Mask:
        """Return the records that `where` rejects for their baseline or for a subject's trait.

        Their subjects do not lack a value of that parameter: they are of another subgroup.
        """
        reader, records = self._reader, np.zeros(len(self._reader), bool)

        def is_lasting(node: ast.expr) -> bool:
            is_trait = isinstance(node, ast.Name) and self._is_trait(node.id)
            return is_trait or _is_fixed(node) or self._is_of_subject(node)

        for text, at in self._chosen.request.where:
            if part := implied(text, is_lasting):
                records |= ~reader.outcome(part, at).to_numpy(bool, na_value=False)
        return records & self._chosen.before_where

    def warn_of_hidden_traits(self) -> None:
        """Report a subject's trait that only the dataset holds, and so cannot narrow ADSL."""
        reader = self._reader
        for text, at in self._chosen.request.where:
            for name in names_in(text):
                if self._is_trait(name) and not self._is_of_subject(ast.Name(name)):
                    reader.reporter.warn(
                        "denominator",
                        f"{name} describes subjects, but only {reader.name} has it, so subjects "
                        "without a record stay in the denominators whatever it would be.",
                        f"Derive {name} in ADSL.",
                        at,
                    )

    def _narrow(self, condition: StatedCondition) -> None:
        reader = self._reader
        demand = implied(condition.text, self._is_of_subject)
        try:
            outcomes = self._outcomes(demand, condition.at)
        except InputError:
            # It holds on the records, so it names a value that only a record singles out, such
            # as the baseline of the same eye.
            demand = implied(condition.text, self._is_variable_of_subject)
            outcomes = self._outcomes(demand, condition.at)
        if demand is None:
            return
        holds = np.array([outcome.to_numpy(bool, na_value=False) for outcome in outcomes])
        unknown = np.array([outcome.isna().to_numpy() for outcome in outcomes[-self._count :]])

        before = self.periods
        self.periods = before & holds
        # A parameter can read otherwise on a record than on ADSL; whoever has a record counts.
        overlooked = np.zeros(len(self.subjects), bool)
        overlooked[reader.subject[self._chosen.records]] = True
        self.periods |= before & overlooked & ~self.subjects
        if (self.periods != before).any():
            self._demands.append(demand)

        undecided = before.any(axis=0) & ~self.subjects & unknown.any(axis=0)
        undecided[reader.subject[self._chosen.before_where]] = False  # reported with their records
        if undecided.any():
            reader.reporter.warn(
                "unknown-condition",
                f"`{demand}` is unknown for {undecided.sum()} of the subjects, who do not count.",
                "Add `missing(X) or ...` to keep them, or `known(X) and ...` to leave them out.",
                condition.at,
                reader.subjects.identify(np.flatnonzero(undecided)),
            )

    def _outcomes(self, demand: str | None, at: Place) -> list[pd.Series]:
        """Evaluate a demand on ADSL: once, or for each period if it depends on that."""
        if demand is None:
            return []
        dated = [name for name in names_in(demand) if self._is_of_period(name)]
        return [
            self._reader.subjects.outcome(self._in_period(demand, dated, period), at)
            for period in (range(self._count + 1) if dated else [NO_PERIOD])
        ]

    def _in_period(self, demand: str, names: list[str], period: int) -> str:
        """Rewrite a condition on TRTA or APERIOD as one on ADSL, for one period."""
        has_value = period != NO_PERIOD or self._count == 1
        values = {}
        for name in names:
            variables = by_period(self._reader, name)
            value = variables[max(period, 1) - 1] if variables else period
            # As a choice, a value keeps its type even where it is missing.
            values[name] = f"{value} if {has_value} else None"
        return substituted(demand, values) if values else demand

    def _is_of_subject(self, node: ast.expr) -> bool:
        """Whether ADSL can tell a name's value for a subject who has no record."""
        reader = self._reader
        if reader.name == "ADSL":
            return True
        if self._is_variable_of_subject(node):
            return True
        table = ast.unparse(node).partition(".")[0]
        return table in reader.study.datasets and _is_fixed(node) and self._count == 1

    def _is_variable_of_subject(self, node: ast.expr) -> bool:
        match node:
            case ast.Name(id=name):
                return self._is_of_period(name) or self._reader.is_copied(name)
            case ast.Attribute(value=ast.Name(id="ADSL" | "DM")):
                return True
        return False

    def _is_of_period(self, name: str) -> bool:
        reader = self._reader
        if name not in reader or reader.name == "ADSL":
            return False
        if name == "APERIOD":
            return self._count > 1
        return len(by_period(reader, name)) == self._count and follows_adsl(reader, name)

    def _is_trait(self, name: str) -> bool:
        """Whether the dataset derives a variable from the subject's alone."""
        reader = self._reader
        if not self._derives_from_subject(name):
            return False
        return not varies(reader.levels(name).codes, reader.subject).any()

    def _derives_from_subject(self, name: str, seen: tuple[str, ...] = ()) -> bool:
        variable = self._reader.variables.get(name)
        if variable is None or name in seen or by_period(self._reader, name):
            return False
        sources = [source.partition(".") for source in variable.sources]
        return bool(sources) and all(
            table in ("ADSL", "DM")
            or (table == self._reader.name and self._derives_from_subject(inner, (*seen, name)))
            for table, _, inner in sources
        )


def _is_fixed(node: ast.expr) -> bool:
    """Whether it names a baseline or one visit's value, and not that of the record's own visit."""
    written = "" if isinstance(node, ast.Call) else ast.unparse(node)
    return "[" in written or bool(_BASELINE.fullmatch(written.rpartition(".")[2]))

"""Who could have a selected record. What `where` demands of subjects narrows the population."""

import ast
import re
from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from adam.selection.baselines import (
    BaselineSubgroup,
    is_fixed,
    is_own_baseline,
    names_parameter,
    table_of,
)
from adam.selection.conditions import implied, names_in, references, substituted
from adam.selection.levels import NO_LEVEL
from adam.selection.periods import by_period, follows_adsl, period_count
from adam.selection.reporter import Place
from adam.selection.request import ANALYSED, ChosenRecords, StatedCondition
from adam.selection.rows import NO_PERIOD, Integers, Mask, varies
from adam.spec.syntax import parse
from sdtm_in.messages import InputError

_PLANNED = re.compile(r"TRT(\d\d|SEQ)?PN?|ARM(CD)?")
_SIDE = re.compile(r"[A-Z]{2}LAT")


class Eligibility:
    """`periods[p, s]` says whether subject s counts in period p; row 0 is for no period."""

    def __init__(self, chosen: ChosenRecords) -> None:
        self._chosen, self._reader = chosen, chosen.reader
        reader = chosen.reader
        self._count = period_count(reader)
        self.periods = np.tile(chosen.subjects, (self._count + 1, 1))
        self._demands: list[str] = []
        self.by_parameter: dict[str, Mask] = {}  # like `periods`, by a baseline or a side
        self.other_baselines = np.zeros(len(reader), bool)  # the records that it rejects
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

    def ruled_out(self, also: Collection[str] = ()) -> Mask:
        """Return the records that `where` rejects for a subject's trait, or for these variables.

        Their subjects do not lack a value: they are of another subgroup.
        """
        reader, records = self._reader, np.zeros(len(self._reader), bool)

        def is_lasting(node: ast.expr) -> bool:
            is_trait = isinstance(node, ast.Name) and (node.id in also or self._is_trait(node.id))
            return is_trait or self._is_variable_of_subject(node)

        for text, at in self._chosen.request.where:
            if part := implied(text, is_lasting):
                records |= ~reader.outcome(part, at).to_numpy(bool, na_value=False)
        return records

    def narrow_by_side(self) -> dict[str, Mask]:
        """Take out the subjects whose findings are all of sides that are not wanted.

        One whose study eye is the right one lacks nothing in the left, even if another parameter
        is measured in both. Return who is out of each parameter alone, and under "" out of all.
        """
        reader, chosen, before = self._reader, self._chosen, self.subjects
        is_other, demands = np.zeros(len(reader), bool), []
        is_wanted, sides = np.ones(len(reader), bool), []
        for side in filter(_SIDE.fullmatch, reader.frame):
            for text, at in chosen.request.where:
                part = implied(text, partial(_is_side_or_parameter, side))
                if part and side in names_in(part):
                    wanted = reader.outcome(part, at).to_numpy(bool, na_value=False)
                    is_other |= ~wanted & (reader.levels(side).codes != NO_LEVEL)
                    is_wanted &= wanted
                    demands.append(part)
                    sides.append(reader.levels(side).codes)
        if not is_other.any():
            return {}

        def have_only_others(records: Mask) -> Mask:
            kept = reader.subject[records & (is_wanted | chosen.records)]
            others = np.setdiff1d(reader.subject[records & is_other], kept)
            return before & np.isin(np.arange(len(before)), others)

        of_each = {
            code: reader.column("PARAMCD").isin([code]).to_numpy()
            for code in chosen.request.parameters or self._parameters()
        }
        # Everybody owes a parameter that is wanted whatever its side.
        sided = {
            code: records
            for code, records in of_each.items()
            if not (is_wanted[records].all() and all(_is_any_side(of[records]) for of in sides))
        }
        elsewhere = have_only_others(np.any([np.zeros_like(is_other), *sided.values()], axis=0))
        lost = {"": elsewhere & (len(sided) == len(of_each))}
        self.periods[:, lost[""]] = False
        self._demands += demands if lost[""].any() else []
        for code, records in sided.items() if chosen.request.by_occasion else ():
            lost[code] = (have_only_others(records) | elsewhere) & ~lost[""]
            if lost[code].any():
                self.by_parameter[code] = self.by_parameter.get(code, self.periods) & ~lost[code]
        return lost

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
        demand = implied(condition.text, self._is_of_subject)
        try:
            outcomes = self._outcomes(demand, condition.at)
        except InputError:
            # It holds on the records, so it names a value that only a record singles out, such
            # as the baseline of the same eye.
            demand = implied(condition.text, self._is_variable_of_subject)
            outcomes = self._outcomes(demand, condition.at)
        before = self.periods
        if demand is not None:
            holds = np.array([outcome.to_numpy(bool, na_value=False) for outcome in outcomes])
            unknown = np.array([outcome.isna().to_numpy() for outcome in outcomes[-self._count :]])
            self._keep(holds)
            undecided = before.any(axis=0) & ~self.subjects & unknown.any(axis=0)
            if self._count > 1 and any(map(self._is_of_period, names_in(demand))):
                self.periods &= self._entered(demand)
            self._warn_of_unknown(demand, undecided, self._chosen.before_where, condition.at)
        on_baseline = self._demand_on_baseline(condition.text)
        if on_baseline and on_baseline != demand:
            demand = on_baseline
            self._narrow_by_baseline(on_baseline, condition.at)
        if demand and ((self.periods != before).any() or self._has_other_baselines()):
            self._demands.append(demand)

    def _keep(self, holds: Mask) -> None:
        before = self.periods
        self.periods = before & holds
        # A parameter can read otherwise on a record than on ADSL; whoever has a record counts.
        overlooked = np.zeros(len(self.subjects), bool)
        overlooked[self._reader.subject[self._chosen.records]] = True
        self.periods |= before & overlooked & ~self.subjects

    def _entered(self, demand: str) -> Mask:
        """Return the periods with a dose or a selected record; all, if it goes by the plan."""
        reader, records = self._reader, self._chosen.records
        entered = np.ones_like(self.periods)
        if not any(map(_PLANNED.fullmatch, (self._chosen.request.by, *names_in(demand)))):
            for period, name in enumerate(by_period(reader, "TRTA"), 1):
                entered[period] = reader.subjects.levels(name).codes != NO_LEVEL
                entered[period, reader.subject[records & (reader.period == period)]] = True
        return entered

    def _has_other_baselines(self) -> bool:
        return bool((self.other_baselines & self._chosen.before_where).any())

    def _demand_on_baseline(self, condition: str) -> str | None:
        """Return what a condition demands of subjects and baselines, if anything of the latter."""
        reader, request = self._reader, self._chosen.request
        if not reader.is_findings or not len(reader):
            return None

        def is_lasting(node: ast.expr) -> bool:
            return is_fixed(reader, node) or self._is_variable_of_subject(node)

        def is_of_parameter(node: ast.expr) -> bool:
            is_code = ast.unparse(node) == "PARAMCD"
            return is_code or is_own_baseline(reader, node) or is_lasting(node)

        def reads(text: str | None) -> list[ast.expr]:
            return list(references(parse(text))) if text else []

        # With nothing else to define an event, the baseline does.
        is_event = (
            request.counts_events
            and self._chosen.flag in ("", ANALYSED)
            and all(is_of_parameter(node) for text, _ in request.where for node in reads(text))
        )
        demand = implied(condition, is_of_parameter)
        if not is_event and any(is_own_baseline(reader, node) for node in reads(demand)):
            return demand
        demand = implied(condition, is_lasting)
        return demand if any(is_fixed(reader, node) for node in reads(demand)) else None

    def _narrow_by_baseline(self, demand: str, at: Place) -> None:
        reader, chosen = self._reader, self._chosen
        subgroup = BaselineSubgroup(reader, demand, at, self._outcomes)
        self.other_baselines |= ~subgroup.records
        in_any, undecided = np.zeros_like(self.periods), np.zeros_like(self.subjects)
        for code in chosen.request.parameters or self._parameters():
            among = self.periods & self.by_parameter.get(code, True)
            self.by_parameter[code], unknown = subgroup.of_parameter(code, among)
            in_any |= self.by_parameter[code]
            undecided |= unknown.any(axis=0)
        self._keep(in_any)
        self._warn_of_unknown(demand, undecided, chosen.before_where & subgroup.unknown, at)

    def _parameters(self) -> list[str]:
        """Return the parameters that are asked for, whether or not anybody had an event in them."""
        reader, request, records = self._reader, self._chosen.request, self._chosen.records
        if not (request.by_occasion and records.any()):
            records = np.ones(len(reader), bool)
            for text, at in request.where:
                if part := implied(text, names_parameter):
                    records &= reader.outcome(part, at).to_numpy(bool, na_value=False)
        codes = reader.levels("PARAMCD")
        return [codes.name(code) for code in codes.shown(np.flatnonzero(records))]

    def _warn_of_unknown(self, demand: str, subjects: Mask, reported: Mask, at: Place) -> None:
        """Name these subjects, but for those who were `reported` with their records."""
        reader = self._reader
        undecided = np.setdiff1d(np.flatnonzero(subjects), reader.subject[reported])
        if len(undecided):
            reader.reporter.warn(
                "unknown-condition",
                f"`{demand}` is unknown for {len(undecided)} of the subjects, who do not count.",
                "Add `missing(X) or ...` to keep them, or `known(X) and ...` to leave them out.",
                at,
                reader.subjects.identify(undecided),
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
        # On findings, the records tell: a subject may have a baseline for each eye or period.
        is_qualified = table_of(node) in reader.study.datasets
        return is_qualified and not (reader.is_findings and len(reader)) and is_fixed(reader, node)

    def _is_variable_of_subject(self, node: ast.expr) -> bool:
        match node:
            case ast.Name(id=name):
                return self._is_of_period(name) or self._reader.is_inherited(name)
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


def _is_side_or_parameter(side: str, node: ast.expr) -> bool:
    return names_parameter(node) or (isinstance(node, ast.Name) and node.id == side)


def _is_any_side(sides: Integers) -> bool:
    """Whether these findings are of several sides, or of none."""
    return len(np.unique(sides)) > 1 or NO_LEVEL in sides

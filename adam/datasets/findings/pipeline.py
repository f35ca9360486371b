"""Take each parameter from its readings to its analysed records, without and with LOCF."""

import functools
from dataclasses import replace

import numpy as np

from adam.datasets.findings import derived, filling, readings, results
from adam.datasets.findings.block import Block, Note, Recipe
from adam.datasets.findings.choosing import choose
from adam.datasets.findings.lookup import look_up
from adam.datasets.findings.readings import SourceRecords
from adam.datasets.findings.search import Found
from adam.datasets.findings.standing import add_standing
from adam.derive import groups, locf
from adam.derive.records import LOCF, WORST_CASE, concat
from adam.engine.table import RuleTable
from adam.expr.evaluate import located
from adam.expr.scope import Column, Place, Scope
from adam.expr.values import as_kind
from adam.spec.findings import Parameter
from adam.spec.syntax import ExpressionError, Reference
from sdtm_in.messages import nearest

OTHER_TESTS = "the other tests"


class Pipeline:
    """One findings dataset. The LOCF dataset starts from the records of the `observed` one."""

    def __init__(self, recipe: Recipe, name: str, observed: "Pipeline | None" = None) -> None:
        self.recipe, self.name, self.observed = recipe, name, observed
        self.spec, self.run = recipe.spec, recipe.run
        self.block_names = list(self.spec.parameters)
        if self.spec.other_tests or not self.spec.parameters:
            self.block_names.append(OTHER_TESTS)

    def block(self, name: str) -> Block:
        return self.run.once(f"{self.name}.{name}", functools.partial(self._filled, name), self)

    def find(self, code: str) -> Found | None:
        if code in self.spec.parameters:
            return Found(self.block(code), 0)
        if OTHER_TESTS in self.block_names and code in self._other_codes:
            block = self.block(OTHER_TESTS)
            codes = [parameter.code for parameter in block.parameters]
            return Found(block, codes.index(code)) if code in codes else None
        return None

    @functools.cached_property
    def _other_codes(self) -> set[str]:
        domain = readings.select_records(self.recipe).domain
        return set(as_kind(domain.column(domain.required("TESTCD")).values, "text").held)

    def look_up(self, table: Scope, reference: Reference, must_exist: bool) -> Column | None:
        code = reference.parts[0]
        found = self.find(code)
        if found is None and must_exist:
            others = sorted(self._other_codes) if OTHER_TESTS in self.block_names else []
            remedy = f"For a variable, write only({self.name}, ...)."
            for similar in nearest(code, [*self.spec.parameters, *others], 1):
                remedy = f"Did you mean {similar}?"
            raise ExpressionError(
                f"{self.name} has no parameter {code}.", remedy, "variable-absent"
            )
        assert isinstance(table, RuleTable)
        return look_up(table, found, reference, self.name) if found else None

    def _at(self, code: str) -> Place:
        return (*self.recipe.at, "parameters", code)

    def _readings(self, code: str) -> Block:
        """The records of a parameter before any is chosen."""
        if code == OTHER_TESTS:
            parameter, at, chosen = Parameter(), self.recipe.at, self._other_records()
        else:
            parameter, at = self.spec.parameters[code], self._at(code)
            if parameter.derivation:
                return derived.derive(self.recipe, self.name, code, parameter, self.find, at)
            chosen = readings.select_parameter(self.recipe, code, parameter, at)
        listed = code if code in self.spec.parameters else None
        block, table = results.read(self.recipe, chosen, listed, parameter, at)
        results.report_text_results(block, table)
        return add_standing(block, table)

    def _other_records(self) -> SourceRecords:
        others = readings.select_records(self.recipe)
        with located(self.run, self.recipe.at, self.name):
            codes = others.domain.column(others.domain.required("TESTCD")).values
            mask = others.mask & ~codes.map(self.spec.parameters.__contains__, bool)
        for code, parameter in self.spec.parameters.items():
            if parameter.where and not parameter.derivation:
                listed = readings.select_parameter(self.recipe, code, parameter, self._at(code))
                mask = mask & ~listed.mask if listed.domain is others.domain else mask
        return replace(others, mask=mask)

    def _chosen(self, code: str) -> Block:
        """The observed records, with the baseline and each visit's analysed one marked."""
        title = f"the records of {self.name}.{code}"
        return self.run.once(title, lambda: choose(self._readings(code)), self)

    def _filled(self, code: str) -> Block:
        block = (self.observed or self)._chosen(code)
        parameter = self.spec.parameters.get(code, Parameter())
        case = parameter.worst_case
        if case and (self.observed or not case.locf_only):
            block = filling.with_worst_case(block, parameter, self.name, self._at(code))
        if not self.observed:
            return block
        if not block.per_visit:
            return filling.with_locf(block)
        if case:
            block = filling.with_locf(block, only_worst_cases=True)
        return self._with_carried_inputs(block, code)

    def _with_carried_inputs(self, block: Block, code: str) -> Block:
        """Derive a parameter again from the LOCF dataset's records, for its empty cells.

        Where an input has a worst case only there, the new record replaces the observed one.
        """
        again = self._readings(code)
        both = concat(block.records, again.records).with_series_numbered()
        cells, size = groups.group_ids(*both.cell_key), len(block.records)
        records = replace(block.records, series=both.series[:size])
        added = replace(again.records, series=both.series[size:])
        held = groups.match([cells[size:]], [np.where(records.analysed, cells[:size], -1)])
        replaces = (added.derivation == WORST_CASE) & ~groups.take(records.is_imputed, held)
        rows = np.flatnonzero(((held < 0) | replaces) & ~added.can_be_baseline)
        added = replace(
            added.take(rows),
            # It rests on a carried record, if only on one of another visit.
            derivation=np.where(added.is_imputed, added.derivation, added.each(LOCF))[rows],
            origin=groups.filled(len(rows), len(block.origins)),
            analysed=groups.filled(len(rows), True),
        )
        records = locf.with_added(records, added, groups.marked(size, held[rows]))
        method = (
            f"LOCF, for {code}: the visit had no record, and one is derived from carried inputs."
        )
        block = replace(block.with_records(records, *again.origins), absent=again.absent)
        return block.noting(DTYPE=Note(method))

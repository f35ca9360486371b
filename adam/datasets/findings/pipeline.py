"""Take each parameter from its readings to its analysed records, without and with LOCF."""

import functools
from dataclasses import replace

import numpy as np

from adam.datasets.findings import derived, readings
from adam.datasets.findings.block import Block, Note, Recipe
from adam.datasets.findings.lookup import Found, look_up, report_records
from adam.derive import baseline, groups, locf, windows
from adam.derive.rows import SERIES, Rows, concat
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import located, select
from adam.expr.scope import Column, Place, Scope, Steps
from adam.expr.syntax import ExpressionError, Reference
from adam.expr.values import as_kind
from adam.metadata import Step
from adam.spec.findings import Parameter, WorstCase
from sdtm_in.messages import nearest

OTHER_TESTS = "the other tests"


class Pipeline:
    """One findings dataset, or its twin with LOCF."""

    def __init__(self, recipe: Recipe, name: str, observed: "Pipeline | None" = None) -> None:
        self.recipe, self.name, self.observed = recipe, name, observed
        self.spec, self.run = recipe.spec, recipe.run
        takes_others = self.spec.other_tests or not self.spec.parameters
        self.block_names = [*self.spec.parameters, *[OTHER_TESTS] * takes_others]

    def block(self, name: str) -> Block:
        return self.run.once(f"{self.name}.{name}", functools.partial(self._finish, name), self)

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
        domain = readings.select_records(self.recipe, None).domain
        return set(as_kind(domain.column(domain.required("TESTCD")).values, "text").held)

    def look_up(self, table: Scope, reference: Reference, must_exist: bool) -> Column | None:
        found = self.find(reference.parts[0])
        if found is None and must_exist:
            others = sorted(self._other_codes) if OTHER_TESTS in self.block_names else []
            similar = nearest(reference.parts[0], [*self.spec.parameters, *others], 1)
            remedy = (
                f"Did you mean {similar[0]}?"
                if similar
                else f"For a variable, write only({self.name}, ...)."
            )
            raise ExpressionError(
                f"{self.name} has no parameter {reference.parts[0]}.", remedy, "variable-absent"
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
        block, records = readings.read(self.recipe, chosen, listed, parameter, at)
        readings.report_text_results(block, records)
        return block

    def _other_records(self) -> readings.Selection:
        others = readings.select_records(self.recipe, None)
        test = others.domain.required("TESTCD")
        with located(self.run, self.recipe.at, self.name):
            listed_code = others.domain.column(test).values.map(
                self.spec.parameters.__contains__, bool
            )
        mask = others.mask & ~listed_code
        for code, parameter in self.spec.parameters.items():
            if parameter.where and not parameter.derivation:
                listed = readings.select_parameter(self.recipe, code, parameter, self._at(code))
                mask = mask & ~listed.mask if listed.domain is others.domain else mask
        return replace(others, mask=mask)

    def _chosen(self, code: str) -> Block:
        """The observed records, with the baseline and each visit's analysed one marked."""
        return self.run.once(
            f"the records of {self.name}.{code}",
            lambda: self._choose(self._readings(code), code),
            self,
        )

    def _choose(self, block: Block, code: str) -> Block:
        spec, rows, notes = self.spec, block.rows, {}
        if spec.replicates and not self._is_per_visit(code):
            rows = baseline.derive_averages(rows, spec.replicates)
            levels = ", then over ".join(reversed(spec.replicates))
            method = (
                f"AVERAGE: the mean of a visit's readings over {levels}. It is analysed in their "
                "place."
            )
            notes["DTYPE AVERAGE"] = Note(self.run.choose(self.recipe.name, "Replicates", method))
        if spec.baseline.pick == "mean":
            notes["DTYPE baseline"] = Note(
                "AVERAGE, where ABLFL is Y: the mean that is the baseline."
            )
        rows = baseline.derive_baseline(rows, spec.baseline.pick, spec.baseline.keys)
        rows = baseline.derive_precedence(rows)
        rows = windows.derive_analysed(
            windows.derive_analysis_visit(rows, bool(spec.windows)), spec.windows
        )
        block = block.with_rows(rows, **notes)
        undecided = np.flatnonzero(rows["same_date"] | rows["baseline_same_date"])
        if len(undecided):
            message = "These results of one date differ; their time or sequence number decides."
            report_records(block, "same-date", undecided, message)
        return block

    def _is_per_visit(self, code: str) -> bool:
        return code in self.spec.parameters and self.spec.parameters[code].per == "visit"

    def _finish(self, code: str) -> Block:
        block = (self.observed or self)._chosen(code)
        if self.observed and self._is_per_visit(code):
            block = self._with_carried_inputs(block, code)
        worst_case = self.spec.parameters[code].worst_case if code in self.spec.parameters else None
        if worst_case and (self.observed or not worst_case.locf_only):
            block = self._with_worst_case(block, worst_case, (*self._at(code), "worst_case"))
        if self.observed and not self._is_per_visit(code):
            block = self._with_locf(block)
        return block.with_rows(baseline.derive_range_indicators(baseline.derive_change(block.rows)))

    def _with_carried_inputs(self, observed: Block, code: str) -> Block:
        """Derive a parameter again from the carried records, for the visits where it has none."""
        assert self.observed
        before, again = self.observed._readings(code), self._readings(code)
        keys = (*SERIES, "visit_number")
        had, has = groups.joint_ids([before.rows[k] for k in keys], [again.rows[k] for k in keys])
        rows = concat(before.rows, again.rows.take(~np.isin(has, had)))
        note = Note(
            f"LOCF, for {code}: the visit had no record, and one is derived from carried inputs."
        )
        return self._choose(replace(observed, rows=rows, absent=again.absent), code).with_notes(
            **{f"DTYPE {code}": note}
        )

    def _with_locf(self, block: Block) -> Block:
        spec = self.spec.locf
        assert spec
        rows = locf.derive_locf(block.rows, self.spec.windows, self.spec.visit_numbers, spec)
        visits = wording.listed(spec.visits, "or") or "an analysis visit"
        which = (
            "result before it"
            if spec.carry == "last_observed"
            else "analysed record of an earlier visit"
        )
        method = (
            f"LOCF: where {visits} has no result, the last {which} is copied there, with its "
            "date and "
            f"source. The baseline {'can be' if spec.carry_baseline else 'is never'} carried."
        )
        method += block.notes["can_carry"].method if "can_carry" in block.notes else ""
        return block.with_rows(
            rows, **{"DTYPE LOCF": Note(self.run.choose(self.name, "Missing visits", method))}
        )

    def _with_worst_case(self, block: Block, case: WorstCase, at: Place) -> Block:
        adsl, info = table_named(self.run, "ADSL"), block.parameters[0]
        when = select(adsl, case.when, (*at, "when"))
        with located(self.run, (*at, "value"), self.name, info.code):
            number, text = _fixed_result(
                case.value, info.is_text, bool(self.spec.parameters[info.code].flag)
            )
        subjects = np.flatnonzero(when.values.true)

        def basis(row: int) -> Steps:
            return (
                Step("note", f"The worst case, {case.value}, applies", children=when.steps(row)),
            )

        cases = Rows({"subject": adsl.subject[subjects]}).assign(
            parameter=0, AVAL=number, AVALC=text, basis=basis, basis_row=subjects
        )
        index = [window.visit for window in self.spec.windows].index(case.visit)
        rows = locf.derive_worst_case(
            block.rows,
            cases,
            index,
            self.spec.windows[index],
            self.spec.visit_numbers[index],
            self.spec.baseline.keys,
        )
        method = (
            f"if {when.words}, {info.code} at {case.visit} is {case.value}, in a record that is "
            "analysed in place of any other."
        )
        self.run.choose(self.name, "Worst case", wording.sentence(method[:-1]))
        result = replace(
            info.result,
            method=f"{info.result.method} Worst case: {method}",
            sources=info.result.sources + when.sources,
        )
        block = replace(block, parameters=(replace(info, result=result),))
        return block.with_rows(rows, **{"DTYPE WC": Note(f"WC: {method}", when.sources)})


def _fixed_result(value: str, is_text: bool, is_flag: bool) -> tuple[float, str]:
    if is_flag and value not in ("Y", "N"):
        raise ExpressionError(f"The result of a flag cannot be {value}.", "Write Y or N.")
    if is_text:
        return (float(value == "Y") if is_flag else np.nan), value
    try:
        return float(value), ""
    except ValueError:
        raise ExpressionError(
            f"{value} is not a number.", "Give the worst result as a number."
        ) from None

"""One build: its tables, made when first needed, and everything it has to report."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from adam.derive.groups import Array
from adam.expr.scope import Column, Place, Scope
from adam.hooks import Hook
from adam.metadata import Codelist, Policy, Population, Step, Term
from adam.spec.reader import StudyFile
from adam.spec.study import StudySpec
from adam.spec.syntax import ExpressionError, Reference
from sdtm_in import Sdtm
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError, nearest

T = TypeVar("T")

# Finds a parameter's value for each row of a scope; the flag says whether the parameter must exist.
ParameterLookup = Callable[[Scope, Reference, bool], Column | None]


def attempt_all(tasks: Iterable[Callable[[], T]]) -> list[T]:
    """Run every task even if some fail, so that all the problems are reported at once."""
    results: list[T] = []
    problems: list[Finding] = []
    for task in tasks:
        try:
            results.append(task())
        except InputError as error:
            problems += error.findings
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return results


class Run:
    def __init__(
        self, spec: StudySpec, source: StudyFile, sdtm: Sdtm, hooks: Iterable[Hook]
    ) -> None:
        self.spec, self.source, self.sdtm = spec, source, sdtm
        self.hooks = {hook.name: hook for hook in hooks}
        self.subject_ids: Array = sdtm.domains["DM"].frame["USUBJID"].to_numpy(object)
        self.treatment_names = {
            text: name for name, t in spec.treatments.items() for text in (name, *t.collected_as)
        }
        terms = tuple(Term(name, given.description) for name, given in spec.treatments.items())
        self.treatment_codelist = Codelist("Treatment", terms) if terms else None
        self.makers: dict[str, Callable[[], Scope]] = {}
        self.tables_read: set[str] = set()
        self.parameters: dict[str, ParameterLookup] = {}
        self.populations: dict[str, Population] = {}
        self.policies: dict[Policy, None] = {}
        self._findings: dict[tuple[str, ...], Finding] = {}
        self.steps: dict[tuple[object, int], Step] = {}  # of the explanation being put together
        self._done: dict[tuple[str, object], Any] = {}
        self._under_way: list[tuple[str, object]] = []

    def once(self, title: str, make: Callable[[], T], owner: object = None) -> T:
        """Do a piece of work when it is first needed; needing it meanwhile is a cycle."""
        key = (title, owner)
        if key in self._under_way:
            waiting = [waiter for waiter, _ in self._under_way[self._under_way.index(key) :]]
            raise ExpressionError(
                f"These rules depend on each other: {' needs '.join([*waiting, title])}.",
                "Derive one of them from the SDTM records instead.",
                "cycle",
            )
        if key not in self._done:
            self._under_way.append(key)
            try:
                self._done[key] = make()
            except InputError as error:
                self._done[key] = error
            finally:
                self._under_way.pop()
        if isinstance(self._done[key], InputError):
            raise self._done[key]
        return self._done[key]

    def table(self, name: str) -> Scope:
        if name in self.makers:
            self.tables_read.add(name)
            self.sdtm.require(name)
            return self.once(f"the records of {name}", self.makers[name])
        similar = nearest(name, self.makers, 1)
        raise ExpressionError(
            f"There is no domain or dataset {name}.{self.sdtm.about_left_out(name)}",
            f"Add its file to the SDTM folder, or declare it with `input: {{empty: [{name}]}}` if "
            "the study has no such record." + "".join(f" Or did you mean {s}?" for s in similar),
            "domain-absent",
        )

    def subjects_of(self, usubjid: pd.Series | Array) -> Array:
        """Return each identifier's row in DM, which is how subjects are numbered."""
        codes, distinct = pd.factorize(usubjid)
        rows = [self._subject_rows.get(identifier, -1) for identifier in distinct]
        return np.array(rows, np.int64)[codes]

    @functools.cached_property
    def _subject_rows(self) -> dict[str, int]:
        return {identifier: row for row, identifier in enumerate(self.subject_ids)}

    @functools.cached_property
    def visit_numbers(self) -> list[float]:
        frames = [domain.frame for domain in self.sdtm.domains.values()]
        visits = (frame["VISITNUM"].dropna().unique() for frame in frames if "VISITNUM" in frame)
        return sorted({number for numbers in visits for number in numbers})

    def dosing_texts(self, variable: str) -> set[str]:
        """Return the values that the dosing records have in a variable."""
        dosing = self.sdtm.domains.get(self.spec.doses.source)
        if dosing is None or variable not in dosing.frame:
            return set()
        return set(map(str, dosing.frame[variable].unique()))

    def locate(self, *at: str | int) -> str:
        return self.source.locate(*at)

    def report(self, finding: Finding) -> None:
        """Keep a finding once, though a dataset and its LOCF dataset both come upon it."""
        observed = {locf: name for name, locf in self.spec.locf_datasets.items()}
        finding = replace(finding, dataset=observed.get(finding.dataset, finding.dataset))
        about = finding.variable or finding.dataset
        self._findings.setdefault((finding.code, finding.message, about, *finding.records), finding)

    @property
    def findings(self) -> list[Finding]:
        """The findings, with those that differ only in their records made one."""
        merged: dict[Finding, Finding] = {}
        for finding in self._findings.values():
            kind = replace(finding, records=(), count=0)
            earlier = merged.get(kind, kind)
            records = (*earlier.records, *finding.records)[:EXAMPLES_SHOWN]
            merged[kind] = replace(kind, records=records, count=earlier.count + finding.count)
        return list(merged.values())

    def report_unused(self, at: Place, dataset: str, why: str) -> None:
        """Say that a setting has no effect. It cannot be refused: released study files have it."""
        message = f"`{'.'.join(map(str, at[-2:]))}` has no effect, since {why}."
        self.report(
            Finding("setting-unused", "warning", message, "Remove it.", self.locate(*at), dataset)
        )

    def choose(self, dataset: str, topic: str, choice: str) -> str:
        """Record a policy for the reviewer's guide, and hand it back for a method text."""
        self.policies[Policy(dataset, topic, choice)] = None
        return choice

    def remembering(self, step: Callable[[int], Step]) -> Callable[[int], Step]:
        """Make an explanation build each of its steps once."""

        def remembered(row: int) -> Step:
            if (step, row) not in self.steps:
                self.steps[step, row] = step(row)
            return self.steps[step, row]

        return remembered

"""A built study."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adam import analyses, explain
from adam.engine.run import Run
from adam.expr.evaluate import decide, located
from adam.expr.values import as_kind
from adam.metadata import Dataset, Policy, Population, Step
from sdtm_in import Sdtm
from sdtm_in.messages import Finding


@dataclass(frozen=True)
class _Contents:
    """All of a study's data and metadata that reach a submitted file."""

    sdtm: Sdtm
    datasets: dict[str, Dataset]
    treatments: tuple[str, ...]
    populations: tuple[Population, ...]
    policies: tuple[Policy, ...]


def _contents_of(run: Run, datasets: dict[str, Dataset]) -> _Contents:
    given = datasets["ADSL"].frame.filter(regex=r"^TRT\d\d[PA]$").to_numpy().ravel()
    return _Contents(
        run.sdtm,
        datasets,
        tuple(run.spec.treatments or sorted(set(given) - {""})),
        tuple(run.populations[flag] for flag in run.spec.populations),
        tuple(policy for name in datasets for policy in run.policies if policy.dataset == name),
    )


class Study:
    """The datasets of one study with their metadata: `study["ADSL"]` is a DataFrame."""

    def __init__(
        self,
        run: Run,
        datasets: dict[str, Dataset],
        rewrite: Callable[[Any], Any] | None = None,
    ) -> None:
        self._run, self.spec = run, run.spec
        self.spec_files: tuple[Path, ...] = tuple(run.source.files)  # then those it includes
        self.hook_files = tuple(
            dict.fromkeys(hook.file for hook in run.hooks.values() if hook.file)
        )
        contents = _contents_of(run, datasets)
        contents = rewrite(contents) if rewrite else contents
        self.sdtm = contents.sdtm
        self.datasets = contents.datasets  # ADSL first, summaries last
        self.treatments = contents.treatments  # in display order
        self.populations = contents.populations
        self.policies = contents.policies
        self._analyse: Callable[[], analyses.Results] = lambda: analyses.run(self)

    def rewritten(self, rewrite: Callable[[Any], Any]) -> "Study":
        """Return the study with `rewrite` applied to its data, its metadata and its results."""
        study = Study(self._run, self.datasets, rewrite)
        study._analyse = lambda: rewrite(self.results)  # the study file speaks of the original
        return study

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.datasets[name.upper()].frame.copy(deep=False)

    def __repr__(self) -> str:
        return f"<Study {self.id}: {', '.join(self.datasets)}>"

    @property
    def id(self) -> str:
        return str(self["ADSL"]["STUDYID"].iloc[0])

    @property
    def title(self) -> str:
        summary = self.sdtm.domains.get("TS")
        titles = []
        if summary and {"TSPARMCD", "TSVAL"} <= set(summary.frame):
            parts = summary.frame[summary.frame["TSPARMCD"] == "TITLE"].filter(regex=r"^TSVAL\d*$")
            titles = [" ".join(filter(None, row)) for row in parts.itertuples(index=False)]
        return self.spec.study.title or next(iter(titles), "") or self.id

    @property
    def findings(self) -> list[Finding]:
        """What reading and deriving found worth a look."""
        return [*self.sdtm.findings, *self._run.findings]

    @functools.cached_property
    def results(self) -> analyses.Results:
        """The planned analyses, run when first asked for."""
        return self._analyse()

    def evaluate(self, dataset: str, expression: str, at: tuple[str | int, ...] = ()) -> pd.Series:
        """Evaluate an expression on each row of an analysis dataset or an SDTM domain.

        The result lines up with `self[dataset]` or `self.sdtm.domains[dataset].frame`. A
        condition has pandas' nullable boolean type. ADSL's variables are in reach everywhere.
        `at` is the expression's place in the study file, for messages.
        """
        with located(self._run, at), np.errstate(all="ignore"):
            values = decide(self._run.table(dataset), expression, at, kind=None).values
        values = as_kind(values, "date") if values.kind == "moment" else values
        series = values.to_pandas()
        series.attrs["kind"] = values.kind  # a time of day is a number of seconds
        return series

    def locate(self, *at: str | int) -> str:
        """Return "file:line" of a place in the study file, such as ("analyses", "pk")."""
        return self._run.locate(*at)

    def explain(self, usubjid: str, target: str) -> Step:
        """Show how DATASET.NAME, a variable or a PARAMCD, came about for one subject."""
        return explain.explain(self._run, self.datasets, usubjid, target)

    def explain_populations(self, usubjid: str) -> dict[str, Step]:
        """Explain each population flag; a flag's children are its rules, in order."""
        return explain.explain_populations(self._run, usubjid)

"""A built study."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from adam import explain
from adam.engine.run import Run
from adam.expr.evaluate import evaluate, located
from adam.metadata import Dataset, Policy, Population, Step
from sdtm_in.messages import Finding

if TYPE_CHECKING:
    from adam.analyses.results import Results


class Study:
    """The datasets of one study with their metadata: `study["ADSL"]` is a DataFrame."""

    def __init__(self, run: Run, datasets: dict[str, Dataset]) -> None:
        self._run = run
        self.spec, self.sdtm = run.spec, run.sdtm
        self.spec_files: tuple[Path, ...] = tuple(run.source.files)  # then those it includes
        self.hook_files = tuple(
            dict.fromkeys(hook.file for hook in run.hooks.values() if hook.file)
        )
        self.datasets = datasets  # ADSL first, summaries last
        self.populations: tuple[Population, ...] = tuple(
            run.populations[f] for f in run.spec.populations
        )
        self.policies: tuple[Policy, ...] = tuple(
            policy for name in datasets for policy in run.policies if policy.dataset == name
        )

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
    def treatments(self) -> tuple[str, ...]:
        """The treatments in display order."""
        given = self["ADSL"].filter(regex=r"^TRT\d\d[PA]$").to_numpy().ravel()
        return tuple(self.spec.treatments or sorted(set(given) - {""}))

    @property
    def findings(self) -> list[Finding]:
        """What reading and deriving found worth a look."""
        return [*self.sdtm.findings, *self._run.findings]

    @functools.cached_property
    def results(self) -> "Results":
        """The planned analyses, run when first asked for."""
        from adam.analyses import run

        return run(self)

    def evaluate(self, dataset: str, expression: str, at: tuple[str | int, ...] = ()) -> pd.Series:
        """Evaluate an expression on each row of an analysis dataset or an SDTM domain.

        The result lines up with `self[dataset]` or `self.sdtm.domains[dataset].frame`. A
        condition has pandas' nullable boolean type. ADSL's variables are in reach everywhere.
        `at` is the expression's place in the study file, for messages.
        """
        with located(self._run, at), np.errstate(all="ignore"):
            return evaluate(self._run.table(dataset), expression, at).values.to_pandas()

    def locate(self, *at: str | int) -> str:
        """Return "file:line" of a place in the study file, such as ("analyses", "pk")."""
        return self._run.locate(*at)

    def explain(self, usubjid: str, target: str) -> Step:
        """Show how DATASET.NAME, a variable or a PARAMCD, came about for one subject."""
        return explain.explain(self._run, self.datasets, usubjid, target)

    def explain_populations(self, usubjid: str) -> dict[str, Step]:
        """Explain each population flag; a flag's children are its rules, in order."""
        return explain.explain_populations(self._run, usubjid)

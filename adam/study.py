"""A built study."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from adam.metadata import Dataset, Policy, Population, Step
from sdtm_in.findings import Finding


@dataclass(eq=False)
class Study:
    """The datasets of one study with their metadata: `study["ADSL"]` is a DataFrame."""

    spec: Any  # adam.spec.study.StudySpec
    spec_files: tuple[Path, ...]  # the study file, then those it includes
    sdtm: Any  # sdtm_in.Sdtm
    datasets: dict[str, Dataset]  # ADSL first, summaries last
    populations: tuple[Population, ...]
    treatments: tuple[str, ...]  # in display order
    policies: tuple[Policy, ...]
    findings: list[Finding]  # from reading and deriving

    @property
    def id(self) -> str:
        return str(self.spec.study.id)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.datasets[name.upper()].frame

    def evaluate(self, dataset: str, expression: str, at: tuple[str | int, ...] = ()) -> pd.Series:
        """Evaluate an expression on each row of an analysis dataset or an SDTM domain.

        The result lines up with `self[dataset]` or `self.sdtm.domains[dataset].frame`. A
        condition has pandas' nullable boolean type. ADSL's variables are in reach everywhere.
        `at` is the expression's place in the study file, for messages.
        """
        raise NotImplementedError

    def locate(self, *at: str | int) -> str:
        """Return "file:line" of a place in the study file, such as ("analyses", "pk")."""
        raise NotImplementedError

    def explain(self, usubjid: str, target: str) -> Step:
        """Show how DATASET.NAME, a variable or a PARAMCD, came about for one subject."""
        raise NotImplementedError

    def explain_populations(self, usubjid: str) -> dict[str, Step]:
        """Explain each population flag; a flag's children are its rules, in order."""
        raise NotImplementedError

"""What a selection needs of a study."""

from collections.abc import Mapping
from typing import Protocol

import pandas as pd

from adam.metadata import Dataset, Population
from adam.spec.study import StudySpec
from sdtm_in import Sdtm


class DerivedStudy(Protocol):
    """A study whose datasets are built."""

    @property
    def id(self) -> str: ...
    @property
    def spec(self) -> StudySpec: ...
    @property
    def sdtm(self) -> Sdtm: ...
    @property
    def datasets(self) -> Mapping[str, Dataset]: ...
    @property
    def populations(self) -> tuple[Population, ...]: ...
    @property
    def treatments(self) -> tuple[str, ...]: ...

    def locate(self, *at: str | int) -> str: ...
    def evaluate(
        self, dataset: str, expression: str, at: tuple[str | int, ...] = ()
    ) -> pd.Series: ...

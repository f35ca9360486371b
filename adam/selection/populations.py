"""The subjects of a population, and the arms by which the documents count them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from adam.selection.reporter import Place, Reporter
from adam.selection.rows import Integers, Mask
from adam.selection.study import DerivedStudy

NO_ARM = "No arm"


def members_of(study: DerivedStudy, flag: str | None) -> Mask:
    """Return the rows of ADSL that are in a population; without a flag, all."""
    adsl = study.datasets["ADSL"].frame
    return (adsl[flag] == "Y").to_numpy() if flag else np.ones(len(adsl), bool)


def require_population(reporter: Reporter, flag: str, at: Place) -> None:
    study = reporter.study
    flags = [population.flag for population in study.populations]
    flags += [name for name in study.datasets["ADSL"].variables if name.endswith("FL")]
    reporter.require(flag, flags, "a population flag of ADSL", at)


def population_name(study: DerivedStudy, flag: str) -> str:
    """Return "Safety Population" for SAFFL."""
    names = {population.flag: population.name for population in study.populations}
    name = names.get(flag) or study.datasets["ADSL"].variables[flag].label
    return f"{name.removesuffix(' Flag').removesuffix(' Population')} Population"


@dataclass(frozen=True, eq=False)
class Arms:
    """A division of ADSL in which each subject stands once: by treatment, or by sequence."""

    title: str
    variable: str
    names: Sequence[str]  # in display order; NO_ARM is the last, if anybody has none
    of_subject: Integers

    def count(self, subjects: Mask) -> list[int]:
        """Count these rows of ADSL in each arm."""
        return list(np.bincount(self.of_subject[subjects], minlength=len(self.names)).tolist())


def arms(study: DerivedStudy, kind: Literal["Planned", "Actual"] = "Planned") -> Arms:
    adsl = study.datasets["ADSL"].frame
    by_sequence = f"TRTSEQ{kind[0]}" in adsl
    variable = f"TRTSEQ{kind[0]}" if by_sequence else f"TRT01{kind[0]}"
    values = adsl.get(variable, pd.Series("", adsl.index, "str")).replace("", NO_ARM)
    present = set(values)
    order = dict.fromkeys([*study.treatments, *sorted(present - {NO_ARM}), NO_ARM])
    names = [name for name in order if name in present]
    title = f"{kind} {'sequence' if by_sequence else 'treatment'}"
    return Arms(title, variable, names, pd.Index(names).get_indexer(values))

"""The arms by which subjects are counted in the closing account and on the review page."""

from dataclasses import dataclass

import pandas as pd

from adam.study import Study

NO_ARM = "No arm"


@dataclass(frozen=True, eq=False)
class Arms:
    """One way to divide ADSL's subjects."""

    title: str
    variable: str
    of_subject: pd.Categorical  # in ADSL's order; the categories are in display order


def planned_arms(study: Study) -> Arms:
    return _arms(study, "Planned", "P")


def actual_arms(study: Study) -> Arms:
    return _arms(study, "Actual", "A")


def _arms(study: Study, kind: str, suffix: str) -> Arms:
    adsl = study["ADSL"]
    crossover = f"TRTSEQ{suffix}" in adsl
    variable = f"TRTSEQ{suffix}" if crossover else f"TRT01{suffix}"
    values = adsl.get(variable, pd.Series("", adsl.index, "str")).replace("", NO_ARM)
    rank = {name: position for position, name in enumerate(study.treatments)}
    order = sorted(values.unique(), key=lambda arm: (arm == NO_ARM, rank.get(arm, len(rank)), arm))
    title = f"{kind} {'sequence' if crossover else 'treatment'}"
    return Arms(title, variable, pd.Categorical(values, order))

"""What must be true of any study's datasets, checked by every build on the variables it made."""

from collections.abc import Iterable

import numpy as np

from adam.derive import groups
from adam.derive.groups import Array
from adam.engine.table import RuleTable, table_named
from sdtm_in.messages import InputError

_REMEDY = (
    "This is a fault in adampack, not in the study. Please report it, with the study file and "
    "these subjects' records."
)


def check_subjects(adsl: RuleTable) -> None:
    _check_first_dose(adsl)
    for flag, population in adsl.run.populations.items():
        reasons = {"": ""} | {rule.code: rule.reason for rule in population.exclusions}
        names = (flag, population.code_variable, population.reason_variable)
        flags, codes, texts = (adsl.own(name).values.data for name in names)
        expected = adsl.own(population.code_variable).values.map(reasons.get, object)
        require(
            adsl,
            (flags == np.where(codes == "", "Y", "N")) & (texts == expected),
            f"The reasons of {flag} do not add up to its exclusions.",
            names,
        )


def _check_first_dose(adsl: RuleTable) -> None:
    """A start that is incomplete has its own warning, and a stated TRTSDT is the study's."""
    if adsl.rules.is_stated("TRTSDT"):
        return
    exposure, subjects = table_named(adsl.run, "EXPOSURE"), len(adsl.run.subject_ids)
    starts = exposure.own("ASTDT").values
    earliest = groups.group_min(exposure.subject, subjects, starts.data)[adsl.subject]
    in_doubt = groups.marked(subjects, exposure.subject[starts.missing])[adsl.subject]
    first = adsl.own("TRTSDT").values
    require(
        adsl,
        in_doubt | np.where(np.isnan(earliest), first.missing, first.data == earliest),
        "TRTSDT is not the date of these subjects' first dose.",
        ["TRTSDT"],
    )


def require(table: RuleTable, holds: Array, message: str, names: Iterable[str]) -> None:
    """Stop unless something holds on every row, showing the variables `names`."""
    if not holds.all():
        columns = [table.own(name) for name in names]
        variable = columns[0].about.name
        raise InputError(
            table.finding(
                "invariant", "error", ~holds, message, _REMEDY, showing=columns, variable=variable
            )
        )

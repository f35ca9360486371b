"""What must be true of any findings dataset.

It is checked on the variables, not on the records' links, so that a fault there cannot hide itself.
"""

import numpy as np

from adam.datasets.findings.table import ParameterTable
from adam.datasets.invariants import require
from adam.derive import groups
from adam.derive.records import LOCF
from adam.expr.values import Values


def check_findings(table: ParameterTable) -> None:
    def values(name: str) -> Values:
        return table.own(name).values

    series = groups.group_ids(
        table.subject, values("PARAMCD").key, *(table.values(name).key for name in table.series)
    )
    cell = groups.group_ids(series, *(values(name).key for name in ("APERIOD", "AVISITN", "ATPT")))
    is_text = np.array([parameter.is_text for parameter in table.parameters], bool)
    has_result = ~np.where(
        is_text[table.parameter_index], values("AVALC").missing, values("AVAL").missing
    )
    if table.recipe.spec.replicates:  # readings stay in a visit that their mean left as baseline
        has_result &= ~values("DTYPE").missing | ~values("ANL01FL").missing
    carried = values("DTYPE").map(LOCF.__eq__, bool)
    require(
        table,
        ~carried | (np.bincount(cell, carried | has_result)[cell] == 1),
        "A record is carried to a visit that has a result.",
        ["DTYPE", "AVISIT"],
    )
    analysed = ~values("ANL01FL").missing
    require(
        table,
        ~analysed | (np.bincount(cell, analysed)[cell] == 1),
        "Several records are analysed for one series, visit, period and time point.",
        ["ANL01FL", "AVISIT"],
    )

    if not carried.any():
        return
    # A parameter that is derived again from carried inputs is a copy of nothing.
    is_copy = (
        carried
        & np.repeat(
            [not block.per_visit for block in table.blocks],
            [len(block.parameters) for block in table.blocks],
        )[table.parameter_index]
    )
    copied = ("AVAL", "AVALC", "ADT", "ADTM", "SRCSEQ")
    result, count = groups.grouped(series, *(values(name).key for name in copied))
    require(
        table,
        ~is_copy | groups.any_in_group(result, count, ~carried),
        "A carried record has not the result, date and sequence number of a record of its series.",
        ["AVAL", "AVISIT"],
    )

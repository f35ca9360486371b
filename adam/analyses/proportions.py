"""Differences between proportions of responders in parallel groups."""

import numpy as np
import pandas as pd

from adam.analyses.records import Cell, Records
from adam.analyses.sheet import Sheet, require_values
from adam.analyses.source import as_text, name_rows
from adam.spec.analyses import Proportions
from adam.stats.fisher import fisher_exact
from adam.stats.inference import normal_quantile
from adam.stats.proportions import risk_difference, z_test
from adam.stats.tables import breslow_day, chi_square, cmh, common_odds_ratio, crosstab

_RESPONDS = {"1": True, "Y": True, "0": False, "N": False}


def compare_proportions(records: Records, spec: Proportions, sheet: Sheet) -> None:
    pairs = records.pairs(spec)
    if spec.z and abs(spec.z - normal_quantile(spec.confidence)) > 0.05:
        message = f"z = {spec.z:g} is not the quantile of a {100 * spec.confidence:g}% interval."
        raise records.source.error("wrong-quantile", message, "Correct `z` or `level`.", ("z",))
    _load_responses(records, spec)
    compared = [group for group in records.groups if any(group in p for p in pairs.values())]
    for cell in records.cells():
        counts = {}
        for group in compared:
            rows = cell.frame[cell.frame.group == group]
            counts[group] = int(rows.responds.sum()), len(rows)
            sheet.add_share(cell, group, *counts[group])
            if spec.missing == "failure":
                sheet.add(cell, group, {"nmiss": (rows.value == "").sum()})
        for name, (first, second) in pairs.items():
            with sheet.attempt(cell, name):
                require_values(cell, first, second)
                _compare(sheet, cell, name, spec, *counts[first], *counts[second])
                if spec.strata:
                    _stratify(sheet, cell, name, spec.strata, first, second)


def _load_responses(records: Records, spec: Proportions) -> None:
    records.load_values(spec, numeric=False)
    records.require_unique()
    frame = records.frame
    odd = frame.loc[~frame.value.isin(["", *_RESPONDS]), ["USUBJID", "parameter", "value"]]
    if len(odd):
        raise records.source.error(
            "not-binary",
            f"{spec.variable} must be 1 or 0, or Y or N.",
            "Name a yes/no endpoint in `parameters` or `variable`.",
            ("parameters",),
            name_rows(odd),
        )
    records.drop_missing()
    if spec.strata:
        records.load(spec.strata, spec.strata, ("strata",))
    if spec.missing == "failure":
        _add_absent_subjects(records, spec.strata)
    if spec.strata:
        records.leave_out(records.frame[spec.strata] == "", f"subjects without {spec.strata}")
    records.frame["responds"] = records.frame.value.map(_RESPONDS).eq(True)


def _add_absent_subjects(records: Records, strata: str | None) -> None:
    """Give each member of the population who lacks a value an empty one."""
    members, adsl = records.denominators(), records.source.adsl.frame.set_index("USUBJID")
    if members.USUBJID.duplicated().any():
        message = "`missing: failure` needs parallel groups, but subjects have several periods."
        remedy = "Group by one period's treatment, such as TRT01P."
        raise records.source.error("not-parallel", message, remedy, ("missing",))
    if strata:
        members[strata] = members.USUBJID.map(as_text(adsl[strata])) if strata in adsl else ""
    absent = [
        members[~members.USUBJID.isin(cell.frame.USUBJID)].assign(
            parameter=cell.parameter, timepoint=cell.timepoint, value=""
        )
        for cell in records.cells()
    ]
    records.frame = pd.concat([records.frame, *absent], ignore_index=True)
    records.leave_out(records.frame.group == "", f"subjects without {records.by}")


def _compare(
    sheet: Sheet, cell: Cell, name: str, spec: Proportions, x1: int, n1: int, x2: int, n2: int
) -> None:
    difference = x1 / n1 - x2 / n2
    sheet.add(cell, name, {"estimate": difference})
    sheet.add_lead(cell, name, difference)
    with sheet.attempt(cell, name, "Interval"):
        found = risk_difference(
            x1, n1, x2, n2, spec.confidence, correction=spec.correction, z=spec.z
        )
        sheet.add(cell, name, vars(found))
    table = [[x1, n1 - x1], [x2, n2 - x2]]
    with sheet.attempt(cell, name, "Test"):
        if spec.test == "fisher":
            sheet.add(cell, name, {"p": fisher_exact(table)})
        elif spec.test == "chi_square":
            sheet.add(cell, name, vars(chi_square(table, spec.correction)))
        elif spec.test in ("z", "z_unpooled"):
            test = z_test(x1, n1, x2, n2, correction=spec.correction, pooled=spec.test == "z")
            sheet.add(cell, name, vars(test))


def _stratify(sheet: Sheet, cell: Cell, name: str, strata: str, first: str, second: str) -> None:
    rows = cell.frame[cell.frame.group.isin((first, second))]
    tables = crosstab(rows.group == second, ~rows.responds, rows[strata])
    with sheet.attempt(cell, name, "Test"):
        sheet.add(cell, name, vars(cmh(tables)))
        # Within strata the first group may trail although it leads overall.
        expected = tables[:, 0].sum(1) * tables[:, :, 0].sum(1) / tables.sum((1, 2))
        sheet.add_lead(cell, name, float(np.sum(tables[:, 0, 0] - expected)))
    with sheet.attempt(cell, name, "Breslow-Day test"):
        sheet.add(cell, name, {"odds_ratio": common_odds_ratio(tables)})
        test = breslow_day(tables)
        found = {"breslow_day": test.statistic, "breslow_day_df": test.df, "breslow_day_p": test.p}
        sheet.add(cell, name, found)

"""Summaries, frequencies and incidence: the analyses that take all groups together."""

import numpy as np
import pandas as pd

from adam.analyses.records import Cell, Records
from adam.analyses.results import OVERALL
from adam.analyses.sheet import Sheet
from adam.analyses.source import NUMERIC, name_rows
from adam.spec.analyses import Frequencies, Incidence, Summary
from adam.stats import NotEstimable
from adam.stats.descriptive import describe
from adam.stats.fisher import fisher_exact
from adam.stats.incidence import incidence
from adam.stats.tables import chi_square, cmh, crosstab


def summarize(records: Records, spec: Summary, sheet: Sheet) -> None:
    records.load_values(spec)
    records.require_unique("period")
    members = records.members()
    everyone = {} if members is None else {g: set(m.USUBJID) for g, m in members.groupby("group")}
    for cell in records.cells():
        values, subjects, groups = (cell.frame[n].to_numpy() for n in ("value", "USUBJID", "group"))
        for group in records.groups:
            rows = (groups == group) & ~np.isnan(values)
            with sheet.attempt(cell, group):
                sheet.add(cell, group, describe(values[rows]))
            if group in everyone:
                sheet.add(cell, group, {"nmiss": len(everyone[group].difference(subjects[rows]))})


def tabulate(records: Records, spec: Frequencies, sheet: Sheet) -> None:
    records.load_values(spec, numeric=False)
    records.require_unique(*(() if spec.test else ("period",)))
    records.drop_missing()
    if spec.strata:
        records.load_complete(spec.strata, ("strata",))
    levels = records.source.levels(spec.variable)
    is_numeric = records.source.dataset.variables[spec.variable].type in NUMERIC
    for cell in records.cells():
        frame = cell.frame
        counts = frame.groupby(["group", "value"]).size()
        found = set(frame.value.unique())
        categories = [level for level in levels if level in found]
        for group in records.groups:
            n = int((frame.group == group).sum())
            sheet.add(cell, group, {"n": n})
            for category in categories:
                name = f"{group}: {category}" if group else category
                sheet.add_share(cell, name, counts.get((group, category), 0), n)
        if spec.test:
            scores = frame.value.astype(float) if is_numeric else frame.value.map(levels.index)
            strata = frame[spec.strata] if spec.strata else np.zeros(len(frame))
            tables = crosstab(frame.group, scores, strata)
            _test_groups(sheet, cell, spec.test, tables, np.unique(scores) if is_numeric else None)


def count_subjects(records: Records, spec: Incidence, sheet: Sheet) -> None:
    members = records.denominators()
    at_risk = members[members.group != ""] if records.by else members
    if spec.test and at_risk.USUBJID.duplicated().any():
        message = "the test needs parallel groups, but subjects are in several."
        raise records.source.error("not-parallel", message, "Remove `test`.", ("test",))
    for place, term in enumerate(spec.terms):
        records.load(term, term, ("terms", place))
        records.frame[term] = records.frame[term].replace("", "(missing)")
    events = records.frame
    if records.by:
        _note_strays(records, at_risk)
        events = pd.concat((events, events.assign(group=OVERALL)))
        at_risk = pd.concat((at_risk, members.assign(group=OVERALL)))
    groups = [*records.groups, OVERALL] if records.by else [""]
    table = incidence(events, at_risk, spec.terms)
    paths = [" / ".join(filter(None, row)) for row in table[spec.terms].to_numpy()]
    lines: dict[str, dict[str, list[int]]] = {"": {}}
    counts = table[["count", "n", "events"]].to_numpy().tolist()
    for path, group, numbers in zip(paths, table.group, counts, strict=True):
        lines.setdefault(path, {})[group] = numbers
    for path, line in lines.items():
        cell = Cell(path, "", events)
        numbers = np.array([line.get(group, [0, 0, 0]) for group in groups])
        for group, (count, n, occurrences) in zip(groups, numbers, strict=True):
            sheet.add_share(cell, group, count, n)
            sheet.add(cell, group, {"events": occurrences})
        if spec.test:
            count, n, _ = numbers[:-1].T
            _test_groups(sheet, cell, spec.test, np.column_stack((count, n - count))[np.newaxis])
    with sheet.attempt(Cell("", "", events)):
        if members.empty:
            raise NotEstimable("the population has no subjects")


def _note_strays(records: Records, at_risk: pd.DataFrame) -> None:
    keys = ["USUBJID", "group"]
    matched = records.frame[keys].merge(at_risk, how="left", indicator=True)
    strays = name_rows(matched.loc[matched["_merge"] == "left_only", keys])
    if strays:
        message = (
            f"records whose {records.by} is not the subject's in ADSL count in {OVERALL} only."
        )
        remedy = "If they should not count at all, leave them out with `where`."
        source = records.source
        source.findings.append(source.finding("warning", "no-group", message, remedy, (), strays))


def _test_groups(
    sheet: Sheet, cell: Cell, test: str, tables: np.ndarray, scores: np.ndarray | None = None
) -> None:
    with sheet.attempt(cell, OVERALL, "Test"):
        if test == "fisher":
            found = {"p": fisher_exact(tables.sum(0))}
        elif test == "chi_square":
            found = vars(chi_square(tables.sum(0)))
        else:
            found = vars(cmh(tables, "general" if test == "cmh" else "row_means", None, scores))
        sheet.add(cell, OVERALL, found)

"""When each reading was taken: its date, visit and occasion, and its place against baseline."""

import numpy as np
import pandas as pd

from adam.datasets.common import add_study_day, builtin
from adam.datasets.findings.block import Block, Note, Recipe, describe_window
from adam.derive import groups, windows
from adam.derive.groups import Array
from adam.engine.domain import Domain
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import evaluate
from adam.expr.functions import to_text
from adam.expr.scope import Column, Trace
from adam.expr.values import DAY


class Readings(RuleTable):
    """The source records of some parameters, with the dates and days that rules can use."""

    published = False

    def __init__(self, recipe: Recipe, domain: Domain, rows: Array) -> None:
        super().__init__(recipe.run, recipe.name, domain.subject[rows], domain, rows)
        self.domain, self.at = domain, recipe.at
        collected = domain.variable("DTC", "STDTC")
        for name, what in (("ADT", "date"), ("ADTM", "date and time")):
            method = f"On a record from {domain.name}, the {what} of {collected}."
            value = f"datetime({collected})" if name == "ADTM" else str(collected)
            builtin(
                self, name, value, method if collected else f"{domain.name} has no dates.", self.at
            )
        add_study_day(self, "ADY", "ADT")

    def optional(self, *roots: str) -> Column | None:
        name = self.domain.variable(*roots)
        return self.column(name) if name else None

    def test(self, condition: str, *key: str | int) -> Trace:
        """Evaluate a condition that stands under `key` in the dataset's part of the study file."""
        return evaluate(self, condition, (*self.at, *key), "condition")


def add_timing(block: Block, readings: Readings) -> Block:
    add_visits = _add_windows if block.recipe.spec.windows else _add_collected_visits
    for add in (_add_dates, add_visits, _add_occasions, _add_eligibility):
        block = add(block, readings)
    return block


def _add_dates(block: Block, readings: Readings) -> Block:
    columns = {name: readings.column(name) for name in ("ADT", "ADTM", "ADY")}
    undated = block.rows["usable"] & columns["ADT"].values.missing
    message = "These results have no complete date, so no rule that counts days can place them."
    readings.warn("no-date", undated, message, "Complete the dates.")
    notes = {name: Note(column.about.method, column.sources) for name, column in columns.items()}
    data = {name: column.values.data for name, column in columns.items()}
    own_day = block.recipe.spec.day
    day = evaluate(readings, own_day or "ADY", (*readings.at, "day"), "number")
    if own_day:
        notes["ARELTM"] = Note(f"{day.words}, which places a record in its window.", day.sources)
    moment = np.where(np.isnan(data["ADTM"]), data["ADT"] * DAY, data["ADTM"])
    return block.with_rows(block.rows.assign(**data, day=day.values.data, moment=moment), **notes)


def _add_collected_visits(block: Block, readings: Readings) -> Block:
    number = evaluate(
        readings, readings.domain.variable("VISITNUM") or "None", readings.at, "number"
    )
    unnumbered, named = number.values.missing, readings.optional("VISIT")
    visit = named.values.data if named else np.full(len(readings), "Visit", object)
    method = "The collected visit; of several records in one, the last is analysed."
    if (shared := _shares_its_name(readings) if named else ~unnumbered).any():
        visit = np.where(shared, visit + " " + to_text(number.values).data, visit)
        method += " Its number is added where the name alone does not tell it."
    readings.warn(
        "no-visit",
        unnumbered & block.rows["usable"],
        "These results have no VISITNUM, so they are in no analysis visit.",
        "Complete it, or give the dataset `windows`.",
    )
    rows = block.rows.assign(
        window=-1,
        visit=np.where(unnumbered, "", visit),
        visit_number=number.values.data,
        occasion_date=np.where(unnumbered, block.rows["ADT"], np.nan),
    )
    return block.with_rows(
        rows,
        AVISIT=Note(method, (named or number).sources),
        AVISITN=Note("The collected VISITNUM.", number.sources),
    )


def _shares_its_name(readings: Readings) -> Array:
    """Mark the readings whose VISIT, such as UNSCHEDULED, stands for several visit numbers."""
    names = readings.domain.column("VISIT").values
    numbers = readings.domain.column(readings.domain.variable("VISITNUM") or "VISIT").values
    ids = groups.group_ids(names.key)
    shared = groups.varies_in_group(ids, groups.group_count(ids), numbers.key, ~numbers.missing)
    return shared[readings.source_rows]


def _add_windows(block: Block, readings: Readings) -> Block:
    spec, rows = block.recipe.spec, block.rows
    tests = [
        readings.test(window.where, "windows", index, "where") if window.where else None
        for index, window in enumerate(spec.windows)
    ]
    conditions = [test.values.true if test else None for test in tests]
    rows = rows.assign(window=windows.compute_window(rows["day"], spec.windows, conditions))
    by_condition = windows.of_window(rows, [bool(test) for test in tests]) == 1
    names = np.array([window.visit for window in spec.windows], object)
    rows = rows.assign(
        visit=groups.take(names, rows["window"]),
        visit_number=windows.of_window(rows, spec.visit_numbers),
        occasion_date=np.where(by_condition, np.nan, rows["ADT"]),
    )
    counted = "ARELTM" if spec.day else "ADY"
    sentences = [] if all(tests) else [f"The windows count days as {counted} does."]
    sentences += [
        describe_window(window.model_copy(update={"where": test and test.words}))
        for window, test in zip(spec.windows, tests, strict=True)
    ]
    method = readings.run.choose(readings.name, "Analysis windows", " ".join(sentences))
    method += "" if spec.baseline.pick == "none" else " The baseline record's visit is Baseline."
    sources = (f"{readings.name}.{counted}", *(s for test in tests if test for s in test.sources))
    return block.with_rows(
        rows,
        AVISIT=Note(f"{method} Empty on any other record.", sources),
        AVISITN=Note("The number of AVISIT.", (f"{readings.name}.AVISIT",)),
    )


def _add_occasions(block: Block, readings: Readings) -> Block:
    """Add what tells the readings of one visit apart: period, time point and replicate."""
    rows, notes = block.rows.assign(APERIOD=np.nan, ATPT="", ATPTN=np.nan), {}
    replicates = block.recipe.spec.replicates
    copied = {"APERIOD": "APERIOD"} if readings.run.spec.periods else {}
    if time_point := readings.domain.variable("TPT"):
        copied |= {"ATPT": time_point, "ATPTN": readings.domain.variable("TPTNUM") or time_point}
    for name, original in (copied | {name: name for name in replicates}).items():
        column = evaluate(readings, original, (*readings.at, "replicates")).column
        assert column
        data, method = column.values.data, column.about.method or f"Taken from {column.sources[0]}."
        if name == "ATPTN" and column.values.kind == "text":
            ranks = pd.factorize(readings.domain.column(original).values.data, sort=True)[0]
            data = np.where(data == "", np.nan, ranks[readings.source_rows])
            method = "The position of ATPT in alphabetical order."
        rows = rows.assign(**{name: data})
        notes[name] = Note(
            method, column.sources, column.about.label if name in replicates else None
        )
    return block.with_rows(rows, **notes)


def _add_eligibility(block: Block, readings: Readings) -> Block:
    """Say which readings can be the baseline, get a change from it, or be carried forward."""
    spec, notes = block.recipe.spec, {}
    rows = block.rows.assign(
        before_treatment=False, precedes_baseline=False, after_baseline=True, can_carry=True
    )
    if (baseline := spec.baseline).pick != "none":
        before = readings.test(baseline.where, "baseline", "where")
        after = readings.test(baseline.after, "baseline", "after") if baseline.after else None
        rows = rows.assign(
            before_treatment=before.values.true,
            after_baseline=after.values.true if after else before.values.data == 0,
        )
        which = "mean of the results" if baseline.pick == "mean" else f"{baseline.pick} result"
        notes["baseline"] = Note(f"the {which} where {before.words}")
        each = wording.listed(["subject", "parameter", *baseline.by])
        method = f"For each {each}, the baseline is {notes['baseline'].method}."
        method = readings.run.choose(readings.name, "Baseline", method)
        notes["ABLFL"] = Note(f"Y on the baseline record. {method}", before.sources)
        later = f"where {after.words}" if after else "after those that can be the baseline"
        notes["CHG"] = Note(f"AVAL - BASE, on the records {later}.", after.sources if after else ())
    if spec.locf and spec.locf.where:
        can_carry = readings.test(spec.locf.where, "locf", "where")
        rows = rows.assign(can_carry=can_carry.values.true)
        notes["can_carry"] = Note(f" Only a record where {can_carry.words} is carried.")
    return block.with_rows(rows, **notes)

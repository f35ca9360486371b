"""Fill a parameter's grid of expected visits: with worst cases, and by carrying forward."""

import ast
import itertools
from dataclasses import replace

import numpy as np

from adam.datasets.common import sources_of
from adam.datasets.findings.block import Block, Computed, Note, ParameterInfo, Recipe
from adam.datasets.findings.readings import source_name
from adam.datasets.periods import first_doses
from adam.derive import grid, groups, locf
from adam.derive.grid import Cells, PeriodDays, Visit
from adam.derive.groups import Array
from adam.derive.moments import to_days
from adam.derive.records import WORST_CASE, Records, concat
from adam.engine.table import RuleTable, table_named
from adam.expr import aggregates, wording
from adam.expr.evaluate import decide, evaluate, located, select, steps_of
from adam.expr.scope import Place, Steps, Trace
from adam.expr.values import Values
from adam.metadata import Step
from adam.spec.findings import Parameter, Window, WorstCase
from adam.spec.syntax import ExpressionError, conjuncts, names_in, own_names, parse, source_of


def _cells(block: Block, series: Records, index: int) -> Cells:
    recipe, window = block.recipe, block.recipe.spec.windows[index]
    visit = Visit(index, recipe.spec.visit_numbers[index], window, _stated_periods(recipe, window))
    return grid.expected_cells(
        block.records, series, visit, _period_days(block), recipe.baseline_by_period
    )


def _one_of_each_series(records: Records) -> Records:
    return records.take(groups.distinct_rows(records.usable, records.series))


def _stated_periods(recipe: Recipe, window: Window) -> tuple[float, ...]:
    """Return the periods that a window's condition allows, if VISITNUM and APERIOD settle it."""
    run, periods = recipe.run, recipe.run.spec.periods
    if not (periods and window.where and names_in(window.where) <= {"VISITNUM", "APERIOD"}):
        return ()
    by_visit = "VISITNUM" in names_in(window.where)
    if by_visit and any(names_in(period.where) != {"VISITNUM"} for period in periods):
        return ()
    written = (node for p in periods for node in ast.walk(parse(p.where)))
    numbers = {
        float(node.value)
        for node in (*written, *ast.walk(parse(window.where)))
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float)
    }
    visit, period = np.array(
        list(itertools.product({*run.visit_numbers, *numbers, np.nan}, range(1, len(periods) + 1)))
    ).T
    possible = RuleTable(run, recipe.name, np.full(len(visit), -1))
    possible.put(possible.make("VISITNUM", Values("number", visit), ""))
    possible.put(possible.make("APERIOD", Values("number", period), ""))
    at = (*recipe.at, "windows", recipe.spec.windows.index(window), "where")
    fits = evaluate(possible, window.where, at, "condition").values.true
    for number, stated in enumerate(periods if by_visit else (), 1):
        test = evaluate(possible, stated.where, ("periods", number - 1, "where"), "condition")
        fits &= (period != number) | test.values.true
    return tuple(np.unique(period[fits]).tolist())


def _period_days(block: Block) -> PeriodDays:
    run, records = block.recipe.run, block.records
    subjects = len(run.subject_ids)
    if not run.spec.periods:
        return PeriodDays(np.empty((subjects, 0)))
    # The date of day 0, from any record. Study days skip it, so those before day 1 tell nothing.
    zero = records.moments.date - records.window_day
    known = ~np.isnan(zero) & ((records.window_day > 0) | bool(block.recipe.spec.day))
    restart = groups.varies_in_group(
        records.subject, subjects, zero, known & ~records.before_treatment
    )
    zero = groups.group_max(records.subject[known], subjects, zero[known])
    everyone = RuleTable(run, block.recipe.name, np.arange(subjects))
    dates = np.array([to_days(dose.values.moments.earliest) for dose in first_doses(everyone)]).T
    # Without a dated record, count from the first dose.
    zero = np.where(np.isnan(zero), np.fmin.reduce(dates, axis=1) - 1, zero)
    starts = np.where(np.isinf(dates), -np.inf, dates - zero[:, None])
    day = block.recipe.spec.day
    return PeriodDays(starts, bool(day and ("APERIOD" in names_in(day) or restart.any())))


def with_locf(block: Block, only_worst_cases: bool = False) -> Block:
    recipe, spec, records = block.recipe, block.recipe.spec, block.records
    assert spec.locf
    series, copies, among = _one_of_each_series(records), [], []
    passed_over, carried_back = np.zeros((2, len(records)), bool)
    size = len(records)
    for index, window in enumerate(spec.windows):
        if spec.locf.visits and window.visit not in spec.locf.visits:
            continue
        carried = locf.derive_locf(records, _cells(block, series, index), spec.locf)
        is_worst = records.derivation[carried.copies.carried_from] == WORST_CASE
        kept = is_worst | (not only_worst_cases)
        rows, competed = size + np.cumsum(kept) - 1, kept[carried.copy_of_candidate]
        among.append((rows[carried.copy_of_candidate[competed]], carried.candidates[competed]))
        copies.append(carried.copies.take(np.flatnonzero(kept)))
        size += kept.sum()
        late = groups.marked(len(records), carried.late) & (not only_worst_cases)
        competed_anywhere = groups.marked(len(records), carried.candidates)
        passed_over = (passed_over | late) & ~competed_anywhere
        carried_back |= late & groups.marked(len(records), carried.copies.carried_from)
    remedy = "Say up to which day a result can count for the visit with the window's `to`."
    block.warn(
        "not-carried",
        passed_over,
        "These results are in no visit and later than anybody had the visit that the subject "
        "missed, so they are not carried to it.",
        remedy,
    )
    block.warn(
        "carried-late",
        carried_back,
        "These results are in no visit, and are carried to one that most subjects had earlier.",
        remedy,
    )
    block = replace(block, records=concat(records, *copies), carried_among=tuple(among))
    if only_worst_cases:
        return block
    dataset = recipe.run.spec.locf_datasets[recipe.name]
    method = recipe.run.choose(dataset, "Missing visits", _locf_words(block))
    return block.noting(DTYPE=Note(method))


def _locf_words(block: Block) -> str:
    spec = block.recipe.spec.locf
    assert spec
    visits = wording.listed(spec.visits, "or") or "an analysis visit"
    which = "analysed record of an earlier visit"
    if spec.carry == "last_observed":
        which = "result before it"
    sentences = [
        f"LOCF: where {visits} has no result, the last {which} is copied there, with its date and "
        "source."
    ]
    if block.recipe.run.spec.periods:
        sentences.append("Nothing is carried from one period to another.")
    if (block.records.time_point != "").any():
        sentences.append("Where the visit has several time points, each takes only its own.")
    if spec.carry_baseline and block.recipe.spec.baseline.pick != "none":
        sentences.append("The baseline can be carried, but nothing else from before treatment.")
    else:
        sentences.append("Nothing from before treatment is carried, not even the baseline.")
    if block.carry_words:
        sentences.append(f"Only a record where {block.carry_words} is carried.")
    return " ".join(sentences)


def with_worst_case(block: Block, parameter: Parameter, dataset: str, at: Place) -> Block:
    recipe, case, info = block.recipe, parameter.worst_case, block.parameters[0]
    assert case
    adsl = table_named(recipe.run, "ADSL")
    limits = _conditions_on_subjects(recipe, parameter, at)
    taken = np.all([np.ones(len(adsl), bool), *(limit.values.true for limit in limits)], axis=0)
    when = select(adsl, case.when, (*at, "worst_case", "when"), taken)
    with located(recipe.run, (*at, "worst_case", "value"), dataset, info.code):
        number, text = _fixed_result(case, info, parameter)

    records, series = _series_of(block.records, adsl.subject[taken & when.values.true])
    index = [window.visit for window in recipe.spec.windows].index(case.visit)
    cells = _cells(block.with_records(records), series, index)
    cases = locf.worst_case_records(cells, records)
    cases = replace(
        cases,
        value=cases.each(number),
        text=cases.each(text),
        origin=cases.each(len(block.origins)),
        origin_row=adsl.row_of_subject[cases.subject],
    )
    overruled = (records.analysis_window == index) & np.isin(records.series, cases.series)

    def explain(row: int) -> Steps:
        return (
            Step("note", f"The worst case, {case.value}, applies", children=steps_of([when], row)),
        )

    condition = " and ".join([when.words, *map(wording.bracketed, limits)])
    method = (
        f"if {condition}, {info.code} at {case.visit} is {case.value}, in a record that is "
        "analysed in place of any other."
    )
    recipe.run.choose(dataset, "Worst case", wording.sentence(method.removesuffix(".")))
    result = replace(
        info.result,
        method=f"{info.result.method} Worst case: {method}",
        sources=info.result.sources + sources_of(when, *limits),
    )
    info = replace(info, result=result)
    block = block.with_records(locf.with_added(records, cases, overruled), Computed(explain))
    return replace(block, parameters=(info,)).noting(DTYPE=Note(f"WC: {method}", when.sources))


def _conditions_on_subjects(recipe: Recipe, parameter: Parameter, at: Place) -> list[Trace]:
    """Evaluate those parts of the dataset's and the parameter's `where` that choose subjects."""
    run, adsl = recipe.run, table_named(recipe.run, "ADSL")
    domain = run.sdtm.domains.get(source_name(recipe, parameter))
    of_records = set(domain.frame if domain else ()) - {"STUDYID", "USUBJID"}
    of_subjects = (
        {*adsl.names(), "ADSL", "DM", *run.parameters} - of_records - set(recipe.spec.parameters)
    )
    return [
        decide(adsl, condition, (*place, "where"))
        for where, place in ((recipe.spec.where, recipe.at), (parameter.where, at))
        if where
        for condition in _implied(parse(where), of_subjects)
    ]


def _implied(node: ast.expr, names: set[str]) -> list[str]:
    """Return conditions on `names` alone that must hold wherever `node` does."""
    if own_names(node, aggregates.OVER_TABLES) <= names:
        return list(map(source_of, conjuncts(node)))
    if not isinstance(node, ast.BoolOp):
        return []
    parts = [_implied(value, names) for value in node.values]
    if isinstance(node.op, ast.And):
        return [condition for part in parts for condition in part]
    either = dict.fromkeys(" and ".join(f"({condition})" for condition in part) for part in parts)
    return [" or ".join(either)] if all(parts) else []


def _series_of(records: Records, subjects: Array) -> tuple[Records, Records]:
    """Return the records, numbered anew, and one for each series that `subjects` should have.

    A subject without any record is expected to have every series that others have.
    """
    own = groups.distinct_rows(np.isin(records.subject, subjects), records.series)
    kinds = groups.distinct_rows(records.usable, records.each(0), *records.series_key[2:])
    absent = np.setdiff1d(subjects, records.subject)
    examples = records.take(np.tile(kinds if len(kinds) else [-1], len(absent)).astype(int))
    added = Records(
        subject=np.repeat(absent, max(len(kinds), 1)),
        qualifiers={name: examples.key_value(name) for name in examples.qualifiers},
        splits=examples.splits,
    )
    numbered = concat(records, added).with_series_numbered()
    series = np.concatenate([own, np.arange(len(records), len(numbered))])
    return replace(records, series=numbered.series[: len(records)]), numbered.take(series)


def _fixed_result(case: WorstCase, info: ParameterInfo, parameter: Parameter) -> tuple[float, str]:
    if parameter.flag:
        if case.value not in ("Y", "N"):
            raise ExpressionError(f"The result of a flag cannot be {case.value}.", "Write Y or N.")
        return float(case.value == "Y"), case.value
    if info.is_text:
        return np.nan, case.value
    try:
        return float(case.value), ""
    except ValueError:
        message = f"{case.value} is not a number."
        raise ExpressionError(message, "Give the worst result as a number.") from None

"""Analyses of means: variance, the mixed model and bioequivalence."""

import numpy as np

from adam.analyses.paired import paired_values
from adam.analyses.records import Cell, Records
from adam.analyses.sheet import Sheet, require_values
from adam.spec.analyses import Anova, Bioequivalence, Mixed
from adam.stats.bioequivalence import (
    fieller,
    fieller_paired,
    fit_crossover,
    log_normal_cv,
    parallel_ratio,
)
from adam.stats.descriptive import describe
from adam.stats.inference import Estimate, Floats, FTest
from adam.stats.linear import Design, LinearFit, fit_linear
from adam.stats.mixed import MixedFit, fit_mixed

Pairs = dict[str, tuple[str, str]]


def fit_model(records: Records, spec: Anova | Mixed, sheet: Sheet) -> None:
    logged = spec.scale == "log"
    pairs = records.pairs(spec)
    records.load_values(spec)
    for place, name in enumerate(spec.factors):
        records.load(name, name, ("factors", place))
    records.require_unique(*(("period", *spec.factors) if spec.kind == "mixed" else ()))
    _keep_usable(records, logged)
    for place, name in enumerate(spec.factors):
        records.load_complete(name, ("factors", place))
    for place, name in enumerate(spec.covariates):
        records.load_complete(name, ("covariates", place), numeric=True)
    if len({records.by, *spec.factors, *spec.covariates}) <= len(spec.factors + spec.covariates):
        message = "a variable stands twice among `by`, `factors` and `covariates`."
        raise records.source.error("repeated-effect", message, "Name it once.", ("factors",))

    for cell in records.cells():
        frame = cell.frame
        for group in records.groups:
            sheet.add(cell, group, {"n": (frame.group == group).sum()})
        with sheet.attempt(cell):
            design = Design(
                {records.by: frame.group, **{name: frame[name] for name in spec.factors}},
                {name: frame[name] for name in spec.covariates},
                [(records.by, name) for name in spec.interactions],
            )
            values = np.log(frame.value.to_numpy()) if logged else frame.value.to_numpy()
            fit: LinearFit | MixedFit
            if spec.kind == "mixed":
                fit = fit_mixed(values, design.matrix, frame.USUBJID)
                sheet.add(cell, "Subject", {"variance": fit.subject_variance})
            else:
                fit = fit_linear(values, design.matrix)
            _add_residuals(sheet, cell, values, fit.residuals, fit.variance)
            _add_estimates(records, spec, sheet, cell, pairs, design, fit)


def compare_means(records: Records, spec: Bioequivalence, sheet: Sheet) -> None:
    pairs = records.pairs(spec)
    crossover, logged = spec.design == "crossover", spec.scale == "log"
    if crossover and "APERIOD" not in records.source:
        message = f"a crossover needs APERIOD, which {records.source.name} lacks."
        remedy = "Use `design: parallel`, or a dataset with periods."
        raise records.source.error("no-periods", message, remedy, ("design",))
    records.load_values(spec)
    records.require_unique(*(("period",) if crossover else ()))
    _keep_usable(records, logged)
    if crossover and logged:
        records.load_complete("APERIOD", ("design",))
        records.load_complete(spec.sequence, ("sequence",))
    elif crossover:
        records.require_unique("group")
    if crossover:
        alone = ~records.frame.duplicated(["USUBJID", "parameter", "timepoint"], keep=False)
        records.leave_out(alone, "subjects with a usable value in only one period", "note")

    for cell in records.cells():
        if crossover and logged:
            _fit_crossover(records, spec, sheet, cell, pairs)
        else:
            for name, pair in pairs.items():
                _compare_two_groups(spec, sheet, cell, name, pair)


def _keep_usable(records: Records, logged: bool) -> None:
    records.drop_missing()
    if logged:
        records.leave_out(records.frame.value <= 0, "values that have no logarithm", "warning")


def _add_estimates(
    records: Records,
    spec: Anova | Mixed,
    sheet: Sheet,
    cell: Cell,
    pairs: Pairs,
    design: Design,
    fit: LinearFit | MixedFit,
) -> None:
    def reported(weights: Floats) -> Estimate:
        found = fit.estimate(weights, spec.confidence)
        return found.back_transformed() if spec.scale == "log" else found

    for group in records.groups:
        with sheet.attempt(cell, group):
            mean = reported(design.lsmean(records.by, group))
            sheet.add(
                cell, group, {"lsmean": mean.estimate, **vars(mean), "estimate": None, "p": None}
            )
    for name, pair in pairs.items():
        with sheet.attempt(cell, name):
            weights = design.difference(records.by, *pair)
            sheet.add(cell, name, vars(reported(weights)))
            sheet.add_lead(cell, name, float(weights @ fit.coefficients))
    for term in design.terms:
        with sheet.attempt(cell, term):
            _add_effect(sheet, cell, term, fit.test(design.hypothesis(term)))


def _fit_crossover(
    records: Records, spec: Bioequivalence, sheet: Sheet, cell: Cell, pairs: Pairs
) -> None:
    frame = cell.frame
    for name in pairs:
        sheet.add(cell, name, {"n": frame.USUBJID.nunique()})
    with sheet.attempt(cell):
        fit = fit_crossover(
            frame.value, frame.USUBJID, frame[spec.sequence], frame.period, frame.group
        )
        for group in records.groups:
            with sheet.attempt(cell, group):
                n = (frame.group == group).sum()
                sheet.add(cell, group, {"n": n, "lsmean": fit.geometric_lsmean(group)})
        for name, pair in pairs.items():
            with sheet.attempt(cell, name):
                ratio = fit.ratio(*pair, spec.confidence)
                sheet.add(cell, name, {**vars(ratio), "cv": log_normal_cv(fit.variance)})
        variables = {"sequence": spec.sequence, "period": "APERIOD", "treatment": records.by}
        for term, test in fit.tests.items():
            _add_effect(sheet, cell, variables[term], test)
        _add_residuals(sheet, cell, np.log(frame.value.to_numpy()), fit.residuals, fit.variance)


def _compare_two_groups(
    spec: Bioequivalence, sheet: Sheet, cell: Cell, name: str, pair: tuple[str, str]
) -> None:
    samples = [cell.frame.value[cell.frame.group == group].to_numpy() for group in pair]
    average = "geomean" if spec.scale == "log" else "mean"
    with sheet.attempt(cell, name):
        for group, values in zip(pair, samples, strict=True):
            sheet.add(cell, group, {"n": len(values), average: describe(values).get(average)})
        require_values(cell, *pair)
        if spec.design == "crossover":
            first, second = paired_values(cell, pair)
            n, ratio = len(first), fieller_paired(first, second, spec.confidence)
        else:
            first, second = samples
            method = parallel_ratio if spec.scale == "log" else fieller
            ratio = method(first, second, spec.confidence, pooled=spec.variances == "equal")
            n = len(first) + len(second)
        sheet.add(cell, name, {"n": n, **vars(ratio)})


def _add_effect(sheet: Sheet, cell: Cell, term: str, test: FTest) -> None:
    sheet.add(cell, term, {**vars(test), "p": test.p})


def _add_residuals(
    sheet: Sheet, cell: Cell, values: Floats, residuals: Floats, variance: float
) -> None:
    sheet.add(cell, "Residual", {"variance": variance})
    points = cell.frame[["parameter", "timepoint", "USUBJID", "group"]]
    sheet.residuals.append(points.assign(fitted=values - residuals, residual=residuals))

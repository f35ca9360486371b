"""Analyses of means: variance, the mixed model and bioequivalence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from adam.analyses.keys import Contrast, ModelTerm, OneGroup
from adam.analyses.ledger import Ledger
from adam.analyses.paired import paired_values
from adam.analyses.preparation import Prepared
from adam.selection.occasions import Occasion
from adam.selection.selection import Sample
from adam.spec.analyses import Anova, Bioequivalence, Mixed
from adam.stats import NotEstimable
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


def fit_model(prepared: Prepared, spec: Anova | Mixed, ledger: Ledger) -> None:
    selection, reader = prepared.selection, prepared.selection.reader
    numbers = {name: reader.numbers(name) for name in (spec.variable, *spec.covariates)}
    for sample in prepared.samples:
        occasion, rows = sample.occasion, sample.rows
        for name, n in zip(
            selection.groups, rows.count_records(len(selection.groups)), strict=True
        ):
            ledger.add(occasion, OneGroup(name), {"n": n})
        with ledger.attempt(occasion):
            groups = _group_names(prepared, sample)
            factors = {name: reader.levels(name).text(rows.record) for name in spec.factors}
            design = Design(
                {selection.by: groups, **factors},
                {name: numbers[name][rows.record] for name in spec.covariates},
                [(selection.by, name) for name in spec.interactions],
            )
            values = numbers[spec.variable][rows.record]
            values = np.log(values) if spec.scale == "log" else values
            fit: LinearFit | MixedFit
            if spec.kind == "mixed":
                fit = fit_mixed(values, design.matrix, rows.subject)
                ledger.add(occasion, ModelTerm("Subject"), {"variance": fit.subject_variance})
            else:
                fit = fit_linear(values, design.matrix)
            _add_residuals(ledger, occasion, groups, values, fit.residuals, fit.variance)
            _add_estimates(prepared, spec, ledger, sample, design, fit)


def compare_means(prepared: Prepared, spec: Bioequivalence, ledger: Ledger) -> None:
    numbers = prepared.selection.reader.numbers(spec.variable)
    for sample in prepared.samples:
        if spec.design == "crossover" and spec.scale == "log":
            _fit_crossover(prepared, spec, ledger, sample, numbers[sample.rows.record])
        else:
            for contrast, pair in prepared.contrasts.items():
                _compare_two_groups(spec, ledger, sample, numbers, contrast, pair)


def _group_names(prepared: Prepared, sample: Sample) -> np.ndarray:
    return np.array(prepared.selection.groups, dtype=object)[sample.rows.group]


def _groups_to_estimate(prepared: Prepared, sample: Sample) -> Iterator[tuple[str, int]]:
    """Yield each group and its size, but not an empty one that no comparison names."""
    names = prepared.selection.groups
    for group, n in enumerate(sample.rows.count_records(len(names))):
        if n or group in prepared.compared:
            yield names[group], n


def _add_estimates(
    prepared: Prepared,
    spec: Anova | Mixed,
    ledger: Ledger,
    sample: Sample,
    design: Design,
    fit: LinearFit | MixedFit,
) -> None:
    occasion, by = sample.occasion, prepared.selection.by

    def reported(weights: Floats) -> Estimate:
        found = fit.estimate(weights, spec.confidence)
        return found.back_transformed() if spec.scale == "log" else found

    for group, _ in _groups_to_estimate(prepared, sample):
        with ledger.attempt(occasion, OneGroup(group)):
            mean = reported(design.lsmean(by, group))
            found = {"lsmean": mean.estimate, **vars(mean), "estimate": None, "p": None}
            ledger.add(occasion, OneGroup(group), found)
    for contrast in prepared.contrasts:
        with ledger.attempt(occasion, contrast):
            weights = design.difference(by, contrast.first, contrast.second)
            ledger.add(occasion, contrast, vars(reported(weights)))
            ledger.leads[occasion, contrast] = float(weights @ fit.coefficients)
    for term in design.terms:
        with ledger.attempt(occasion, ModelTerm(term)):
            _add_effect(ledger, occasion, term, fit.test(design.hypothesis(term)))


def _fit_crossover(
    prepared: Prepared, spec: Bioequivalence, ledger: Ledger, sample: Sample, values: Floats
) -> None:
    selection, occasion, rows = prepared.selection, sample.occasion, sample.rows
    for contrast in prepared.contrasts:
        ledger.add(occasion, contrast, {"n": len(np.unique(rows.subject))})
    with ledger.attempt(occasion):
        groups = _group_names(prepared, sample)
        sequences = selection.reader.levels(spec.sequence).text(rows.record)
        fit = fit_crossover(values, rows.subject, sequences, rows.period, groups)
        for group, n in _groups_to_estimate(prepared, sample):
            with ledger.attempt(occasion, OneGroup(group)):
                mean = fit.geometric_lsmean(group)
                ledger.add(occasion, OneGroup(group), {"n": n, "lsmean": mean})
        for contrast in prepared.contrasts:
            with ledger.attempt(occasion, contrast):
                ratio = fit.ratio(contrast.first, contrast.second, spec.confidence)
                ledger.add(occasion, contrast, {**vars(ratio), "cv": log_normal_cv(fit.variance)})
        variables = {"sequence": spec.sequence, "period": "APERIOD", "treatment": selection.by}
        for term, test in fit.tests.items():
            _add_effect(ledger, occasion, variables[term], test)
        _add_residuals(ledger, occasion, groups, np.log(values), fit.residuals, fit.variance)


def _compare_two_groups(
    spec: Bioequivalence,
    ledger: Ledger,
    sample: Sample,
    numbers: Floats,
    contrast: Contrast,
    pair: tuple[int, int],
) -> None:
    occasion, rows = sample.occasion, sample.rows
    first, second = (numbers[rows.record[rows.group == group]] for group in pair)
    named = {contrast.first: first, contrast.second: second}
    average = "geomean" if spec.scale == "log" else "mean"
    with ledger.attempt(occasion, contrast):
        for group, values in named.items():
            found = {"n": len(values), average: describe(values).get(average)}
            ledger.add(occasion, OneGroup(group), found)
        for group, values in named.items():
            if not len(values):
                raise NotEstimable(f"{group} has no values")
        if spec.design == "crossover":
            first, second = paired_values(rows, numbers, pair)
            n, ratio = len(first), fieller_paired(first, second, spec.confidence)
        else:
            method = parallel_ratio if spec.scale == "log" else fieller
            ratio = method(first, second, spec.confidence, pooled=spec.variances == "equal")
            n = len(first) + len(second)
        ledger.add(occasion, contrast, {"n": n, **vars(ratio)})


def _add_effect(ledger: Ledger, occasion: Occasion, term: str, test: FTest) -> None:
    ledger.add(occasion, ModelTerm(term), {**vars(test), "p": test.p})


def _add_residuals(
    ledger: Ledger,
    occasion: Occasion,
    groups: np.ndarray,
    values: Floats,
    residuals: Floats,
    variance: float,
) -> None:
    ledger.add(occasion, ModelTerm("Residual"), {"variance": variance})
    ranks = residuals.argsort(kind="stable").argsort() + 1
    blom_scores = (ranks - 3 / 8) / (len(ranks) + 1 / 4)
    ledger.residuals[occasion] = pd.DataFrame(
        {
            "group": groups,
            "fitted": values - residuals,
            "residual": residuals,
            "quantile": ndtri(blom_scores),
        }
    )

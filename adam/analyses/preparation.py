"""Select what each kind of analysis can use, and find the mistakes in its names."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from statistics import NormalDist

import numpy as np

from adam.analyses.keys import Contrast
from adam.analyses.methods import describe_criterion
from adam.selection.levels import NO_LEVEL
from adam.selection.reader import NUMERIC, DatasetReader
from adam.selection.reporter import Place, Reporter
from adam.selection.request import SelectionRequest, StatedCondition
from adam.selection.rows import NO_GROUP, Integers
from adam.selection.selection import DataSelection, Sample
from adam.selection.study import DerivedStudy
from adam.spec.analyses import (
    Analysis,
    Bioequivalence,
    Frequencies,
    GroupComparison,
    Incidence,
    LinearModel,
    Paired,
    Proportions,
    SignedRank,
    SummaryAnalysis,
    VariableAnalysis,
)
from sdtm_in.messages import Finding, InputError

RESPONSES = {"1": True, "Y": True, "0": False, "N": False}

_DEFAULT_GROUPS = ("TRTP", "TRTA", "TRT01P")
_CATEGORICAL = (*NUMERIC, "text")


@dataclass(eq=False)
class Prepared:
    """One analysis in one population, ready to be computed."""

    selection: DataSelection
    is_repeat: bool
    requires: list[str]  # the analyses that must have passed
    by_is_stated: bool
    contrasts: dict[Contrast, tuple[int, int]] = field(default_factory=dict)  # with their groups
    needed: list[str] = field(default_factory=list)  # the variables that a record must have
    samples: list[Sample] = field(default_factory=list)

    @property
    def compared(self) -> list[int]:
        """The groups that some contrast names."""
        return sorted({group for pair in self.contrasts.values() for group in pair})


def check_analyses(study: DerivedStudy) -> list[Finding]:
    """Return, as warnings, the mistakes that would stop the analyses. Nothing is computed."""
    errors: list[Finding] = []
    for name in study.spec.analyses:
        try:
            list(prepare_each(study, name))
        except InputError as error:
            errors += error.findings
    return [
        replace(error, severity="warning", message=f"{error.message} A full build stops at this.")
        for error in dict.fromkeys(errors)
    ]


def prepare_each(study: DerivedStudy, name: str) -> Iterator[Prepared]:
    """Yield an analysis in its own population, and then in each of `also`."""
    spec = study.spec.analyses[name]
    for repeat in (None, *range(len(spec.also))):
        reader = DatasetReader(Reporter(study, "analysis", name), spec.dataset, ("dataset",))
        requires = _gates(reader.reporter, spec, repeat)
        if repeat is None:
            _warn_of_idle_settings(reader.reporter, spec)
        by_is_stated = bool(spec.by or (repeat is not None and spec.also[repeat].by))
        selection = DataSelection(reader, _request(reader, spec, repeat))
        prepared = Prepared(selection, repeat is not None, requires, by_is_stated)
        if isinstance(spec, GroupComparison):
            prepared.contrasts = _contrasts(selection, spec)
        _narrow(prepared, spec)
        if repeat is None and isinstance(spec.primary, list):
            valid = selection.occasions.parameters or spec.primary
            for place, code in enumerate(spec.primary):
                reader.reporter.require(code, valid, "among its parameters", ("primary", place))
        prepared.samples = list(selection.samples())
        yield prepared


def drop_missing(selection: DataSelection, variable: str) -> None:
    selection.keep(~_lacks(selection, variable))


def _warn_of_idle_settings(reporter: Reporter, spec: Analysis) -> None:
    idle: dict[str, str] = {}
    if isinstance(spec, GroupComparison) and not spec.better:
        idle["alpha"] = "without `better`; `level` sets the interval"
    if isinstance(spec, SignedRank):
        idle["level"] = "on a signed-rank test, which has no interval"
    if isinstance(spec, Bioequivalence):
        if spec.design == "crossover":
            idle["variances"] = "on a crossover"
        if spec.design == "parallel" or spec.scale == "original":
            idle["sequence"] = "except on a crossover on the log scale"
    for name, when in idle.items():
        if name in spec.model_fields_set and getattr(spec, name) is not None:
            reporter.warn("no-effect", f"`{name}` has no effect {when}.", "Remove it.", (name,))


def _gates(reporter: Reporter, spec: Analysis, repeat: int | None) -> list[str]:
    gates: dict[Place, str | None] = {("requires",): spec.requires}
    if repeat is not None:
        gates["also", repeat, "requires"] = spec.also[repeat].requires
    analyses = reporter.study.spec.analyses
    earlier = list(analyses)[: list(analyses).index(reporter.name)]
    judged = [name for name in earlier if describe_criterion(analyses[name])]
    for at, name in gates.items():
        if name:
            reporter.require(name, judged, "an earlier analysis with a criterion", at)
    return list(dict.fromkeys(filter(None, gates.values())))


def _request(reader: DatasetReader, spec: Analysis, repeat: int | None) -> SelectionRequest:
    usual = next((name for name in _DEFAULT_GROUPS if name in reader), _DEFAULT_GROUPS[-1])
    request = SelectionRequest(
        population=spec.population,
        subjects=spec.subjects,
        where=[StatedCondition(spec.where, ("where",))] if spec.where else [],
        analysis_flag=spec.analysis_flag,
        parameters=spec.parameters,
        by=spec.by or usual,
        counts_events=isinstance(spec, Incidence),
        distinguished=spec.factors if spec.kind == "mixed" else (),
    )
    if isinstance(spec, VariableAnalysis):
        time = "needed" if spec.time is None else spec.time
        request = replace(request, timepoints=spec.timepoints, time=time, by_occasion=True)
    if repeat is None:
        return request
    also, at = spec.also[repeat], ("also", repeat)
    request = replace(request, population=also.population, population_at=(*at, "population"))
    if also.where:
        further = StatedCondition(also.where, (*at, "where"))
        request = replace(request, where=[*request.where, further])
    return replace(request, by=also.by, by_at=(*at, "by")) if also.by else request


def _contrasts(selection: DataSelection, spec: GroupComparison) -> dict[Contrast, tuple[int, int]]:
    groups, reporter = selection.groups, selection.reporter
    if len(groups) < 2:
        remedy = "Name a variable with at least two values in `by`."
        at = selection.request.by_at
        raise reporter.error("no-groups", "there is nothing to compare.", remedy, at)
    pairs = (permutations if spec.compare else combinations)(range(len(groups)), 2)
    every = {Contrast(groups[a], groups[b], spec.ratios): (a, b) for a, b in pairs}
    named = {contrast.label: contrast for contrast in every}
    what = f"a {'ratio' if spec.ratios else 'difference'} of two values of {selection.by}"
    for place, label in enumerate(spec.compare):
        reporter.require(label, named, what, ("compare", place))
    return {named[label]: every[named[label]] for label in spec.compare} or every


def _narrow(prepared: Prepared, spec: Analysis) -> None:
    selection = prepared.selection
    match spec:
        case Incidence():
            _for_incidence(selection, spec)
        case SummaryAnalysis():
            _take_values(prepared, spec, NUMERIC)
            _require_unique(selection, selection.rows.period, selection.rows.group)
        case Frequencies():
            _take_values(prepared, spec, _CATEGORICAL)
            rows = selection.rows
            _require_unique(selection, *(() if spec.test else (rows.period, rows.group)))
            drop_missing(selection, spec.variable)
            if spec.strata:
                _require_filled(prepared, spec.strata, ("strata",))
        case Proportions():
            _for_proportions(prepared, spec)
        case Bioequivalence():
            _for_bioequivalence(prepared, spec)
        case LinearModel():
            _for_model(prepared, spec, is_mixed=spec.kind == "mixed")
        case Paired():
            _take_values(prepared, spec, NUMERIC, prepared.compared)
            _require_unique(selection, selection.rows.period, selection.rows.group)
            drop_missing(selection, spec.variable)
            if spec.repeated == "error":
                remedy = "Say `repeated: mean` to average them, or select one with `where`."
                _require_unique(selection, selection.rows.group, remedy=remedy)


def _for_incidence(selection: DataSelection, spec: Incidence) -> None:
    selection.rows = selection.at_risk_only(selection.rows)
    if spec.test and not selection.is_parallel():
        message = "the test needs parallel groups, but subjects are in several."
        raise selection.reporter.error("not-parallel", message, "Remove `test`.", ("test",))
    for place, term in enumerate(spec.terms):
        selection.reader.require_variable(term, ("terms", place), _CATEGORICAL)


def _for_proportions(prepared: Prepared, spec: Proportions) -> None:
    selection, reporter = prepared.selection, prepared.selection.reporter
    if spec.z and abs(spec.z - NormalDist().inv_cdf((1 + spec.confidence) / 2)) > 0.05:
        message = f"z = {spec.z:g} is not the quantile of a {100 * spec.confidence:g}% interval."
        raise reporter.error("wrong-quantile", message, "Correct `z` or `level`.", ("z",))
    _take_values(prepared, spec, _CATEGORICAL, prepared.compared)
    _require_unique(selection)
    drop_missing(selection, spec.variable)
    values = selection.reader.levels(spec.variable).text(selection.rows.record)
    if (odd := ~np.isin(values, list(RESPONSES))).any():
        raise reporter.error(
            "not-binary",
            f"{spec.variable} must be 1 or 0, or Y or N.",
            "Name a yes/no endpoint in `parameters` or `variable`.",
            ("parameters",),
            selection.name_rows(selection.rows[odd], values[odd]),
        )
    if spec.strata:
        _require_filled(prepared, spec.strata, ("strata",))
    if spec.missing == "failure" and not selection.is_parallel():
        message = "`missing: failure` needs parallel groups, but subjects have several periods."
        remedy = "Group by one period's treatment, such as TRT01P."
        raise reporter.error("not-parallel", message, remedy, ("missing",))


def _for_bioequivalence(prepared: Prepared, spec: Bioequivalence) -> None:
    selection, is_logged = prepared.selection, spec.scale == "log"
    if spec.design == "parallel":
        _take_values(prepared, spec, NUMERIC, prepared.compared)
        _require_unique(selection)
        _keep_usable(selection, spec.variable, is_logged)
        return
    if "APERIOD" not in selection.reader:
        message = f"a crossover needs APERIOD, which {selection.reader.name} lacks."
        remedy = "Use `design: parallel`, or a dataset with periods."
        raise selection.reporter.error("no-periods", message, remedy, ("design",))
    # The model of a crossover takes every product; Fieller's interval, only the pair.
    _take_values(prepared, spec, NUMERIC, None if is_logged else prepared.compared)
    _require_unique(selection, selection.rows.period)
    _keep_usable(selection, spec.variable, is_logged)
    if is_logged:
        _require_filled(prepared, "APERIOD", ("design",))
        _require_filled(prepared, spec.sequence, ("sequence",))
        _warn_of_replicates(selection, prepared.compared)
    else:
        _require_unique(selection, selection.rows.group)
    selection.leave_out(~selection.repeats(), "for having a value in only one period", "missing")


def _warn_of_replicates(selection: DataSelection, compared: Collection[int]) -> None:
    rows = selection.rows
    twice = rows[selection.repeats(rows.group) & np.isin(rows.group, list(compared))]
    if len(twice):
        selection.reporter.warn(
            "replicate-design",
            "these subjects have a product in several periods, as in a replicate design. The "
            "model here has fixed subjects and one variance; FDA's for such a design has a "
            "variance for each product, and can give another verdict.",
            "Analyse a replicate design by FDA's model, or correct the treatments.",
            ("design",),
            list(selection.reader.subjects.levels("USUBJID").text(np.unique(twice.subject))),
        )


def _for_model(prepared: Prepared, spec: LinearModel, *, is_mixed: bool) -> None:
    selection, reader = prepared.selection, prepared.selection.reader
    _take_values(prepared, spec, NUMERIC)
    for place, name in enumerate(spec.factors):
        reader.require_variable(name, ("factors", place), _CATEGORICAL)
    rows = selection.rows
    factors = [reader.levels(name).codes[rows.record] for name in spec.factors]
    _require_unique(selection, *((rows.period, rows.group, *factors) if is_mixed else ()))
    _keep_usable(selection, spec.variable, spec.scale == "log")
    for place, name in enumerate(spec.factors):
        _require_filled(prepared, name, ("factors", place))
    for place, name in enumerate(spec.covariates):
        _require_filled(prepared, name, ("covariates", place), NUMERIC)
    effects = [selection.by, *spec.factors, *spec.covariates]
    if len(set(effects)) < len(effects):
        message = "a variable stands twice among `by`, `factors` and `covariates`."
        raise selection.reporter.error("repeated-effect", message, "Name it once.", ("factors",))


def _take_values(
    prepared: Prepared,
    spec: VariableAnalysis,
    types: tuple[str, ...],
    groups: Collection[int] | None = None,
) -> None:
    """Check the analysis variable, and keep the records of these groups, by default of any."""
    selection, reader, at = prepared.selection, prepared.selection.reader, ("variable",)
    reader.reporter.require(spec.variable, reader.variables, f"a variable of {reader.name}", at)
    reader.require_variable(spec.variable, at, types)
    prepared.needed.append(spec.variable)
    selection.leave_out(selection.rows.group == NO_GROUP, f"for lack of {selection.by}")
    if groups is not None:
        selection.keep_groups(groups)


def _keep_usable(selection: DataSelection, variable: str, is_logged: bool) -> None:
    drop_missing(selection, variable)
    if is_logged:
        values = selection.reader.numbers(variable)[selection.rows.record]
        selection.leave_out(values <= 0, "for a value that has no logarithm")


def _require_filled(
    prepared: Prepared, variable: str, at: Place, types: tuple[str, ...] = _CATEGORICAL
) -> None:
    selection = prepared.selection
    selection.reader.require_variable(variable, at, types)
    prepared.needed.append(variable)
    selection.leave_out(_lacks(selection, variable), f"for lack of {variable}")


def _lacks(selection: DataSelection, variable: str) -> np.ndarray:
    reader, records = selection.reader, selection.rows.record
    about = reader.about(variable)
    if about and about.type in NUMERIC:
        return np.isnan(reader.numbers(variable)[records])
    return reader.levels(variable).codes[records] == NO_LEVEL


def _require_unique(selection: DataSelection, *within: Integers, remedy: str = "") -> None:
    """Stop if a subject has two records for an occasion and these codes."""
    twice = selection.rows[selection.repeats(*within)]
    if len(twice):
        raise selection.reporter.error(
            "repeated-records",
            "these subjects have more than one record where one is analysed.",
            remedy or "Select one with `where` or `analysis_flag`, or tell them apart with `time`.",
            records=selection.name_rows(twice),
        )

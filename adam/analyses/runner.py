"""Run each analysis in each of its populations, in the order of the study file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from adam.analyses import descriptive, models, paired, proportions
from adam.analyses.keys import OneGroup
from adam.analyses.ledger import Ledger
from adam.analyses.methods import describe_criterion, describe_method
from adam.analyses.preparation import Prepared, prepare_each
from adam.analyses.results import AnalysisResult, Gap, Results, Verdict
from adam.analyses.verdicts import Judgement, judge
from adam.selection.attendance import (
    Attendance,
    attendance,
    report_left_out,
    report_other_treatment,
)
from adam.selection.clauses import where_clauses
from adam.selection.occasions import Occasion
from adam.selection.reporter import Reporter
from adam.selection.selection import Cause
from adam.selection.study import DerivedStudy
from adam.selection.timepoints import joined
from adam.spec.analyses import (
    Analysis,
    Bioequivalence,
    Frequencies,
    GroupComparison,
    Incidence,
    LinearModel,
    VariableAnalysis,
)
from sdtm_in.messages import Finding, InputError, Severity

_KINDS: dict[str, Callable[[Prepared, Any, Ledger], None]] = {
    "summary": descriptive.summarize,
    "frequencies": descriptive.tabulate,
    "incidence": descriptive.count_subjects,
    "proportions": proportions.compare_proportions,
    "bioequivalence": models.compare_means,
    "anova": models.fit_model,
    "mixed": models.fit_model,
    "signed_rank": paired.rank_differences,
    "paired_ratio": paired.count_multiples,
}


def run_all(study: DerivedStudy) -> Results:
    results: list[AnalysisResult] = []
    findings: list[Finding] = []
    errors: list[Finding] = []
    passed: dict[str, bool] = {}
    for name, spec in study.spec.analyses.items():
        try:
            for prepared in prepare_each(study, name):
                result = _run(prepared, spec, passed)
                results.append(result)
                passed.setdefault(name, all(verdict.passed for verdict in result.verdicts))
                if result.ran:
                    findings += prepared.selection.reporter.findings
        except InputError as error:
            errors += error.findings
    if errors:
        raise InputError(*dict.fromkeys(errors))
    return Results(tuple(results), tuple(dict.fromkeys(findings)))


def _run(prepared: Prepared, spec: Analysis, passed: Mapping[str, bool]) -> AnalysisResult:
    # One that is held back is computed all the same, so that define.xml says what it would read.
    ledger = Ledger()
    _KINDS[spec.kind](prepared, spec, ledger)
    result = _describe(prepared, spec, ledger)
    is_judged = result.primary or bool(describe_criterion(spec))
    if failed := [name for name in prepared.requires if not passed.get(name)]:
        reason = f"Not run: {' and '.join(failed)} did not pass."
        held = _verdict(result, Judgement(Occasion(), OneGroup(""), "", None), reason)
        return replace(
            result, ran=False, gaps=(Gap(reason),), verdicts=(held,) if is_judged else ()
        )

    result = replace(result, gaps=tuple(ledger.gaps))
    verdicts = []
    for judgement in judge(prepared, spec, ledger) if is_judged else ():
        occasion, topic, text, outcome = judgement
        sentence = f"{text}." if text else result.why_missing(occasion, topic)
        verdicts.append(_verdict(result, judgement, sentence))
        if outcome is not None:
            ledger.add(occasion, topic, {"passed": outcome})
    result = replace(
        result, numbers=ledger.numbers, verdicts=tuple(verdicts), residuals=ledger.residuals
    )
    _report_results(prepared.selection.reporter, spec, result)
    return result


def _describe(prepared: Prepared, spec: Analysis, ledger: Ledger) -> AnalysisResult:
    selection, name = prepared.selection, prepared.selection.reporter.name
    request, parameters = selection.request, selection.occasions.parameters
    reads = selection.describe()
    if isinstance(spec, VariableAnalysis) and parameters:
        apart = ["parameter", *selection.occasions.series, *selection.chosen.timepoints.variables]
        reads += f" Each {' and '.join(apart)} is analysed separately."
    method = describe_method(spec, selection.by)
    if prepared.contrasts:
        method += f" Compared: {', '.join(contrast.label for contrast in prepared.contrasts)}."
    if selection.counts_absent and (demanded := selection.eligibility.demanded):
        method += f" Denominators hold only {demanded}."
    gate = f"It is run only if {' and '.join(prepared.requires)} passed."
    procedure = (method, describe_criterion(spec), gate if prepared.requires else "")
    result = AnalysisResult(
        name=name,
        kind=spec.kind,
        title=spec.title or name,
        primary=bool(spec.primary) and not prepared.is_repeat,
        dataset=selection.reader.name,
        population=request.population or "",
        parameters=tuple(parameters),
        variable=(spec.terms or ["USUBJID"])[-1] if isinstance(spec, Incidence) else spec.variable,
        by=selection.by,
        reads=reads,
        procedure=tuple(filter(None, procedure)),
        conditions=tuple(filter(None, (request.subjects, *(text for text, _ in request.where)))),
        attendance=_report_subjects(prepared, spec),
        groups=tuple(selection.groups),
        contrasts=tuple(prepared.contrasts),
        is_logged=isinstance(spec, Bioequivalence | LinearModel) and spec.scale == "log",
        occasions=tuple(dict.fromkeys([*(s.occasion for s in prepared.samples), *ledger.numbers])),
        fingerprints=selection.fingerprints(),
    )
    if isinstance(spec, GroupComparison):
        result = replace(result, level=spec.confidence, limits=spec.limits)
    if not result.primary:
        return result
    if isinstance(spec.primary, list):
        result = replace(result, secondary=tuple(c for c in parameters if c not in spec.primary))
    clauses = where_clauses(selection, result.primary_parameters, prepared.needed)
    return replace(result, clauses=clauses)


def _verdict(result: AnalysisResult, judgement: Judgement, sentence: str) -> Verdict:
    occasion, label = judgement.occasion, judgement.topic.label
    heading = joined((str(occasion), label)) or result.title
    if result.population:
        heading += f" ({result.population})"
    return Verdict(
        result.name,
        f"{heading}: {sentence}",
        judgement.passed,
        result.primary and occasion.parameter not in result.secondary,
        result.population,
        occasion.parameter,
        occasion.timepoint,
        label,
    )


def _report_subjects(prepared: Prepared, spec: Analysis) -> Attendance:
    """Who is missing from a description shows in its n; a comparison can turn on it."""
    selection = prepared.selection
    severities: dict[Cause, Severity] = {"stated": "note", "missing": "note", "unfit": "warning"}
    other_treatment: Severity = "note"
    lacking = "" if isinstance(spec, Incidence) or selection.counts_absent else spec.variable
    if isinstance(spec, GroupComparison):
        if spec.missing == "failure" or "missing" not in spec.model_fields_set:
            severities["missing"] = "warning"
        # Superiority is often tested as randomized. Equivalence gains by a mix-up.
        if spec.limits or not prepared.by_is_stated:
            other_treatment = "warning"
    compared = prepared.compared or None
    lost = report_left_out(
        selection, severities, lacking, compared, names_unplaced=spec.kind != "incidence"
    )
    report_other_treatment(selection, other_treatment, compared)
    return attendance(selection, lost)


def _report_results(reporter: Reporter, spec: Analysis, result: AnalysisResult) -> None:
    places: dict[str, list[str]] = {}
    for gap in result.gaps:
        parts = (result.population, str(gap.occasion or ""), gap.topic.label if gap.topic else "")
        places.setdefault(gap.reason, []).append(joined(parts))
    tests_scores = isinstance(spec, Frequencies) and spec.test == "cmh_row_means"
    for reason, where in places.items():
        reporter.report(
            "warning" if result.verdicts or tests_scores else "note",
            "not-computed",
            reason,
            "Check the data and the analysis's selection; no number is reported in its place.",
            records=list(filter(None, where)),
        )
    if surplus := sum(clause.surplus for clause in result.clauses):
        reporter.warn(
            "where-clause",
            f"define.xml's where clause also selects records that are not analysed: {surplus}.",
            "Derive a flag for the condition, and test that flag in `where`.",
        )

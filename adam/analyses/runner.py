"""Run each analysis in each of its populations, in the order of the study file."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from adam.analyses import descriptive, models, paired, proportions
from adam.analyses.methods import describe_criterion, describe_method
from adam.analyses.records import Records
from adam.analyses.results import AnalysisResult, Gap, Results, Verdict
from adam.analyses.sheet import Key, Sheet
from adam.analyses.source import Place, Source
from adam.analyses.verdicts import judge
from adam.spec.analyses import Analysis, Comparison, Values
from adam.study import Study
from sdtm_in.messages import Finding, InputError

_KINDS: dict[str, Callable[[Records, Any, Sheet], None]] = {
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


def run_all(study: Study) -> Results:
    results: list[AnalysisResult] = []
    findings: list[Finding] = []
    errors: list[Finding] = []
    passed: dict[str, bool] = {}  # for the analyses so far that have a criterion
    for name, spec in study.spec.analyses.items():
        own: list[AnalysisResult] = []
        try:
            for repeat in (None, *range(len(spec.also))):
                source = Source(study, name, spec.dataset)
                result = _run(source, spec, repeat, passed)
                own.append(result)
                findings += [*source.findings, *_report_gaps(source, result)] if result.ran else []
        except InputError as error:
            errors += error.findings
        results += own
        if describe_criterion(spec):
            passed[name] = bool(own) and all(verdict.passed for verdict in own[0].verdicts)
    if errors:
        raise InputError(*dict.fromkeys(errors))
    return Results(tuple(results), tuple(dict.fromkeys(findings)))


def _run(
    source: Source, spec: Analysis, repeat: int | None, passed: dict[str, bool]
) -> AnalysisResult:
    gates: dict[Place, str | None] = {("requires",): spec.requires}
    if repeat is not None:
        gates["also", repeat, "requires"] = spec.also[repeat].requires
    required = {name: at for at, name in gates.items() if name}
    for name, at in required.items():
        source.require(name, passed, "an earlier analysis with a criterion", at)

    # An analysis that is held back is computed all the same, so that its mistakes show now and
    # not when other data let it run.
    records, sheet = Records(source, spec, repeat), Sheet()
    _KINDS[spec.kind](records, spec, sheet)
    result = _describe(records, spec, repeat is None and bool(spec.primary), list(required))
    is_judged = result.primary or bool(describe_criterion(spec))
    if failed := [name for name in required if not passed[name]]:
        reason = f"Not run: {' and '.join(failed)} did not pass."
        held = (_verdict(result, ("", "", ""), reason, None),) if is_judged else ()
        return replace(result, ran=False, gaps=(Gap(reason),), verdicts=held)

    result = replace(result, gaps=tuple(sheet.gaps))
    verdicts = []
    for key, text, outcome in judge(records, spec, sheet) if is_judged else ():
        sentence = f"{text}." if text else result.why_missing(*key)
        verdicts.append(_verdict(result, key, sentence, outcome))
        if outcome is not None:
            sheet.numbers[key]["passed"] = float(outcome)
    rows = tuple(
        (result.name, result.population, *key, statistic, value)
        for key, numbers in sheet.numbers.items()
        for statistic, value in numbers.items()
    )
    residuals = pd.concat(sheet.residuals, ignore_index=True) if sheet.residuals else None
    return replace(result, rows=rows, verdicts=tuple(verdicts), residuals=residuals)


def _describe(
    records: Records, spec: Analysis, primary: bool, required: list[str]
) -> AnalysisResult:
    secondary = []
    if primary and isinstance(spec.primary, list):
        for place, code in enumerate(spec.primary):
            valid = records.parameters or spec.primary
            records.source.require(code, valid, "among its parameters", ("primary", place))
        secondary = [code for code in records.parameters if code not in spec.primary]
    selection = records.describe()
    if isinstance(spec, Values) and records.parameters:
        each = " and ".join(["parameter", *records.time])
        selection += f" Each {each} is analysed separately."
    method = describe_method(spec, records.by)
    if isinstance(spec, Comparison):
        method += f" Compared: {', '.join(records.pairs(spec))}."
    gate = f"It is run only if {' and '.join(required)} passed." if required else ""
    paragraphs = (selection, method, describe_criterion(spec), gate)
    return AnalysisResult(
        name=records.source.analysis,
        kind=spec.kind,
        title=spec.title or records.source.analysis,
        primary=primary,
        dataset=spec.dataset,
        population=records.population,
        parameters=tuple(records.parameters),
        variable=spec.variable if isinstance(spec, Values) else (spec.terms or ["USUBJID"])[-1],
        by=records.by,
        selection=tuple(dict.fromkeys(records.checks)),
        method="\n".join(filter(None, paragraphs)),
        level=spec.confidence if isinstance(spec, Comparison) else None,
        limits=spec.limits if isinstance(spec, Comparison) else None,
        secondary=tuple(secondary),
    )


def _verdict(result: AnalysisResult, key: Key, sentence: str, passed: bool | None) -> Verdict:
    topic = ", ".join(filter(None, key)) or result.title
    topic += f" ({result.population})" if result.population else ""
    text = f"{topic}: {sentence}"
    primary = result.primary and key[0] not in result.secondary
    return Verdict(result.name, text, passed, primary, result.population, *key)


def _report_gaps(source: Source, result: AnalysisResult) -> list[Finding]:
    places: dict[str, list[str]] = {}
    for gap in result.gaps:
        parts = (result.population, gap.parameter, gap.timepoint, gap.group)
        places.setdefault(gap.reason, []).append(", ".join(filter(None, parts)))
    return [
        source.finding(
            "warning" if result.verdicts else "note",
            "not-computed",
            reason,
            "Check the data and the analysis's selection; no number is reported in its place.",
            records=list(filter(None, where)),
        )
        for reason, where in places.items()
    ]

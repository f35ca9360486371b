"""Population flags, each with the first reason that excludes a subject."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from adam import standards
from adam.derive.groups import Array, take
from adam.engine.codes import codelist_of
from adam.engine.registry import Standing
from adam.engine.table import RuleTable
from adam.expr import operators, wording
from adam.expr.evaluate import evaluate, presumes
from adam.expr.operators import Caution
from adam.expr.scope import Column, Place, Steps, Trace
from adam.expr.values import Values, flag
from adam.metadata import Exclusion, Outcome, Population, Step
from adam.spec.variables import ExclusionRule, PopulationSpec
from sdtm_in.messages import Finding, InputError

_OUTCOMES: tuple[Outcome, ...] = ("not met", "met", "waived", "unknown")
_IF_UNKNOWN = {
    "stop": "",
    "exclude": " If missing data leave it undecided, it excludes.",
    "keep": " If missing data leave it undecided, it does not exclude.",
}


@dataclass(frozen=True)
class _Applied:
    """A rule, with its outcome for every subject."""

    rule: ExclusionRule
    when: Trace
    unless: Trace | None
    outcome: Array  # positions in _OUTCOMES
    presumed: Array  # where it rests on an empty flag that was taken as no

    @property
    def unknown(self) -> Array:
        return np.asarray(self.outcome == _OUTCOMES.index("unknown"))

    @property
    def excludes(self) -> Array:
        met = self.outcome == _OUTCOMES.index("met")
        return np.asarray(met | (self.unknown & (self.rule.unknown == "exclude")))

    @property
    def method(self) -> str:
        waiver = f" Waived if {self.unless.words}." if self.unless else ""
        return f"Applies if {self.when.words}.{waiver}{_IF_UNKNOWN[self.rule.unknown]}"

    @property
    def traces(self) -> tuple[Trace, ...]:
        return (self.when, self.unless) if self.unless else (self.when,)


def add_population(table: RuleTable, name: str, spec: PopulationSpec, at: Place) -> None:
    """Give each row of a table, a subject or a unit of one, a flag with its code and reason."""
    stem = name.removesuffix("FL")
    names = (name, f"{stem}RC", f"{stem}RS")

    def variable(wanted: str) -> Column:
        derive = functools.partial(_derive, table, names, spec, at)
        return table.run.once(f"the rules of {name}", derive, table)[wanted]

    for wanted in names:
        table.rules.add(wanted, functools.partial(variable, wanted), Standing.FIXED, at)


def _apply(table: RuleTable, rule: ExclusionRule, at: Place) -> _Applied:
    """Apply a rule. Where an empty flag leaves it open, `unknown` says what follows.

    Without `unknown` the flag counts as no, since a study file of format 1 can expect that.
    """
    usual = _apply_with(table, rule, at, "usual")
    if not any(map(presumes, usual.traces)):
        return usual
    strict = _apply_with(table, rule, at, "strict")
    if rule.unknown != "stop":
        return replace(strict, outcome=np.where(strict.unknown, strict.outcome, usual.outcome))
    lenient = _apply_with(table, rule, at, "lenient")
    return replace(lenient, presumed=(strict.unknown | usual.unknown) & ~lenient.unknown)


def _apply_with(table: RuleTable, rule: ExclusionRule, at: Place, caution: Caution) -> _Applied:
    def test(text: str, key: str) -> Trace:
        return evaluate(table, text, (*at, key), "condition", caution=caution)

    when, unless = test(rule.when, "when"), test(rule.unless, "unless") if rule.unless else None
    met = operators.all_of(when.values, operators.negate(unless.values)) if unless else when.values
    waived = (when.values.data != 0) & (unless.values.true if unless else False)
    outcome = np.select([met.true, waived, met.missing], [1, 2, 3], 0)
    return _Applied(rule, when, unless, outcome, np.zeros(len(table), bool))


def _derive(
    table: RuleTable, names: tuple[str, str, str], spec: PopulationSpec, at: Place
) -> dict[str, Column]:
    flag_name, code_name, reason_name = names
    standard = standards.variable(flag_name)
    label = spec.label or (standard.label if standard else "")
    if not label:
        message = f"{flag_name} is not a standard flag, so it has no label."
        raise InputError(
            Finding("study-file", "error", message, "Give it a `label`.", table.run.locate(*at))
        )
    applied = [_apply(table, rule, (*at, "exclude", i)) for i, rule in enumerate(spec.exclude)]
    deciding = _first_that_excludes(table, flag_name, applied, at)

    exclusions = tuple(Exclusion(a.rule.code, a.rule.reason, a.method) for a in applied)
    title = label.removesuffix(" Flag").removesuffix(" Population")
    table.run.populations[flag_name] = Population(
        flag_name, title, code_name, reason_name, exclusions
    )
    traces = [trace for rule in applied for trace in rule.traces]
    method = "\n".join(
        [
            "N if any of these rules applies; otherwise Y." if applied else "Y for every subject.",
            *(f"{e.code}. {e.reason}. {e.method}" for e in exclusions),
            *dict.fromkeys(text for trace in traces for text in trace.glossary),
        ]
    )
    flagged = table.make(
        flag_name,
        flag(deciding < 0, "N"),
        method,
        (source for trace in traces for source in trace.sources),
        lambda row: tuple(
            _step(a, e, row, deciding[row] == i)
            for i, (a, e) in enumerate(zip(applied, exclusions, strict=True))
        ),
        label=label,
        codelist=standards.yes_no(),
    )

    def reason(name: str, what: str, texts: list[str], meanings: list[str]) -> Column:
        labels = (f"{title} Exclusion {what}", f"{flag_name} Exclusion {what}")
        return table.make(
            name,
            Values("text", take(np.array(texts, object), deciding), empty="no"),
            f"The {what.lower()} of the first rule of {flag_name} that applies. Empty if "
            f"{flag_name} is Y.",
            flagged.sources,
            lambda row: (flagged.step(row),),
            label=next(label for label in labels if len(label) <= 40),
            codelist=codelist_of(name, dict(zip(texts, meanings, strict=True))) if texts else None,
        )

    codes, reasons = [e.code for e in exclusions], [e.reason for e in exclusions]
    return {
        flag_name: flagged,
        code_name: reason(code_name, "Code", codes, reasons),
        reason_name: reason(reason_name, "Reason", reasons, [""] * len(reasons)),
    }


def _first_that_excludes(table: RuleTable, name: str, applied: list[_Applied], at: Place) -> Array:
    """Return each subject's deciding rule, or -1. A rule after that one may stay unknown."""
    deciding, problems = np.full(len(table), -1), []
    for index, rule in enumerate(applied):
        undecided = rule.unknown & (deciding < 0) & (rule.rule.unknown == "stop")
        if undecided.any():
            problems.append(
                table.finding(
                    "rule-unknown",
                    "error",
                    undecided,
                    f"Missing data leave rule {rule.rule.code} ({rule.rule.reason}) undecided for "
                    f"these subjects: it is unknown whether {rule.when.words}.",
                    "Complete the data, or give the rule `unknown: exclude` or `unknown: keep`.",
                    showing=[column for trace in rule.traces for column in trace.columns()],
                    variable=name,
                    at=(*at, "exclude", index),
                )
            )
        doubtful = (column for trace in rule.traces for column in _flags_in(trace))
        table.warn(
            "flag-undecided",
            rule.presumed & (deciding < 0),
            f"Rule {rule.rule.code} ({rule.rule.reason}) rests for these subjects on an empty "
            f"{wording.listed(list(dict.fromkeys(doubtful)), 'or')}, which is taken as no.",
            "Complete the data, or give the rule `unknown: exclude` or `unknown: keep`.",
            showing=[column for trace in rule.traces for column in trace.columns()],
            variable=name,
            at=(*at, "exclude", index),
        )
        deciding[(deciding < 0) & rule.excludes] = index
    if problems:
        raise InputError(*problems)
    return deciding


def _flags_in(trace: Trace) -> list[str]:
    return [comparison.parts[0].words for comparison in trace.walk() if comparison.presumes]


def _step(applied: _Applied, exclusion: Exclusion, row: int, decisive: bool) -> Step:
    outcome = _OUTCOMES[applied.outcome[row]]
    children: Steps = applied.when.steps(row)
    if applied.unless and outcome != "not met":
        waiver = applied.unless.values.show(row)
        children += (Step("condition", "Waived", waiver, applied.unless.steps(row)),)
    if outcome == "unknown" and applied.rule.unknown != "stop":
        children += (Step("note", _IF_UNKNOWN[applied.rule.unknown].strip()),)
    if applied.presumed[row]:
        children += (Step("note", "An empty value leaves it open, and is taken as no."),)
    return Step(
        "rule",
        f"{exclusion.code}: {exclusion.reason}",
        outcome,
        children,
        exclusion.method,
        bool(decisive),
    )

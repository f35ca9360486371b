"""Turn the study file's rule for a variable into its values, its metadata and its explanation."""

import functools
from dataclasses import replace

import numpy as np

from adam import standards
from adam.engine import forms
from adam.engine.codes import add_numeric_twin, codelist_of, refuse_other_values
from adam.engine.forms import Draft, Request
from adam.engine.hooked import from_hook
from adam.engine.registry import Standing
from adam.engine.table import RuleTable
from adam.expr.evaluate import located, select, steps_of
from adam.expr.functions import to_text
from adam.expr.scope import Column, Place, Trace
from adam.expr.values import KIND_NAMES, TEXTS, Values
from adam.spec.syntax import ExpressionError
from adam.spec.variables import DatasetSpec, VariableRule


def add_variables(table: RuleTable, spec: DatasetSpec, at: Place) -> None:
    """Give a dataset the variables that the study file asks for."""
    for index, name in enumerate(spec.keep):
        add_rule(table, name, VariableRule(value=name), (*at, "keep", index), Standing.COPIED)
    for name, rule in spec.variables.items():
        add_rule(table, name, rule, (*at, "variables", name), Standing.STATED)


def add_rule(
    table: RuleTable,
    name: str,
    rule: VariableRule,
    at: Place,
    standing: Standing,
    optional: bool = False,
) -> None:
    derive = functools.partial(_derive, table, name, rule, at)
    table.rules.add(name, derive, standing, at if standing is Standing.STATED else (), optional)
    if rule.numbered:
        add_numeric_twin(table, name, standing, at)


def _derive(table: RuleTable, name: str, rule: VariableRule, at: Place) -> Column:
    with located(table.run, at, table.name, name):
        where = select(table, rule.where, (*at, "where"), deriving=name) if rule.where else None
        applies = where.values.true if where else np.ones(len(table), bool)
        request = Request(table, name, rule, at, applies)
        draft = _draft(request)
        original = draft.traces[0].column if rule.value else None
        draft = replace(draft, label=_label(request, draft, original))
        unchanged = original and draft.values is original.values and not where
        if original and unchanged and original.table not in ("", table.name):
            return _copied(request, _coded(request, draft), original)
        return _derived(request, _coded(request, draft), where)


def _draft(request: Request) -> Draft:
    rule = request.rule
    if rule.flag:
        return forms.from_flag(request, rule.flag)
    if rule.cases:
        return forms.from_cases(request, rule.cases)
    if rule.hook:
        return from_hook(request, rule.hook)
    assert rule.value
    draft = forms.from_value(request, rule.value)
    if rule.map:
        return forms.recoded(request, draft, rule.map)
    return forms.pooled(request, draft, rule.pool) if rule.pool else draft


def _label(request: Request, draft: Draft, original: Column | None) -> str:
    """The rule's own, that of the variable it repeats, the standard's, or that of its source."""
    standard = standards.variable(request.name)
    inherited = original.about.label if original else ""
    repeats = original is not None and original.about.name == request.name
    is_adam = request.table.name.startswith("AD")
    if is_adam and standard and not repeats and standard.numeric == (draft.values.kind in TEXTS):
        needed, found = "a number" if standard.numeric else "text", KIND_NAMES[draft.values.kind]
        raise ExpressionError(f"ADaM makes this {needed}, not {found}.", "Convert or rename it.")
    usual = standard.label if standard and not repeats else inherited
    if label := request.rule.label or draft.label or usual:
        return label
    raise ExpressionError(
        "It is not a standard variable, so it has no label.", "Give it a `label`."
    )


def _coded(request: Request, draft: Draft) -> Draft:
    if not (codes := request.rule.codes):
        return draft
    at = (*request.at, "codes")
    refuse_other_values(
        request.table, to_text(draft.values), codes, request.name, at, request.applies
    )
    codelist = codelist_of(request.name, codes)
    is_text = draft.values.kind == "text"
    values = replace(draft.values, codelist=codelist) if is_text else draft.values
    return replace(draft, values=values, codelist=codelist)


def _copied(request: Request, draft: Draft, original: Column) -> Column:
    about = replace(
        original.about,
        name=request.name,
        label=draft.label or "",
        origin="Predecessor",
        method=f"Copied from {original.sources[0]}. {request.rule.note}".strip(),
        sources=original.sources,
        codelist=draft.codelist,
        imputes=False,
        by_parameter=(),
    )
    collected = original.collected and original.about.name == request.name
    return replace(
        original, table=request.table.name, about=about, values=draft.values, collected=collected
    )


def _only_where(values: Values, where: Trace) -> Values:
    """A flag or a category that does not apply says no."""
    values = values.only_where(where.values.true)
    if values.kind != "text" or not (values.empty == "no" or set(values.held) <= {"Y", "N"}):
        return values
    return values.with_empty("no", where.values.data == 0).with_empty(
        "missing", where.values.missing
    )


def _derived(request: Request, draft: Draft, where: Trace | None) -> Column:
    traces = (*draft.traces, where) if where else draft.traces
    sentences = [draft.method]
    sentences += [f"Missing unless {where.words}."] if where else []
    sentences += dict.fromkeys(text for trace in traces for text in trace.glossary)
    return request.table.make(
        request.name,
        _only_where(draft.values, where) if where else draft.values,
        " ".join(filter(None, [*sentences, request.rule.note])),
        (source for trace in traces for source in trace.sources),
        lambda row: steps_of(traces if request.applies[row] else traces[-1:], row),
        label=draft.label,
        codelist=draft.codelist,
    )

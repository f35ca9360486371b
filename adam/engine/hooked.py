"""Derive a variable with a Python hook."""

import pandas as pd

from adam import standards
from adam.derive import groups
from adam.engine.forms import Draft, Request, as_flag, kind_by_name
from adam.expr.evaluate import Evaluator
from adam.expr.scope import Column, Scope, Steps, Trace
from adam.expr.values import MOMENTS, Values, from_pandas
from adam.spec.syntax import ExpressionError


def from_hook(request: Request, name: str) -> Draft:
    table, run = request.table, request.table.run
    if name not in run.hooks:
        remedy = "Pass its file with --hooks, or the function with hooks= in Python."
        raise ExpressionError(f"No hook named {name} was given.", remedy, "hook")
    hook = run.hooks[name]
    own = {source: request.evaluate(source, "hook") for source in hook.sources if "." not in source}
    others: dict[Scope, list[Column]] = {}
    for other, _, variable in (source.partition(".") for source in hook.sources if "." in source):
        others.setdefault(run.table(other), []).append(run.table(other).column(variable))

    rows = pd.DataFrame(
        {source: trace.values.to_pandas() for source, trace in own.items()}, index=range(len(table))
    )
    frames = {
        other.name: pd.DataFrame(
            {"USUBJID": groups.take(run.subject_ids, other.subject)}
            | {column.about.name: column.values.to_pandas() for column in columns}
        )
        for other, columns in others.items()
    }
    try:
        result = pd.Series(hook.function(rows.copy(), **frames)).infer_objects()
    except Exception as error:
        message = f"The hook {name} failed: {type(error).__name__}: {error}."
        raise ExpressionError(message, "Correct the function.", "hook") from error
    if not result.index.equals(rows.index):
        message = f"The hook {name} did not return one value for each row, in their order."
        raise ExpressionError(message, "Return a Series with the index of the rows given.", "hook")

    values = _values(request, name, result)
    traces = (*own.values(), *(_records(table, *read) for read in others.items()))
    if values.kind == "condition":
        answers = as_flag(request, Trace(values, f"the hook {name} gives true"))
        return Draft(answers, hook.method, traces, standards.yes_no(), hook.label)
    return Draft(values, hook.method, traces, label=hook.label)


def _values(request: Request, name: str, result: pd.Series) -> Values:
    """Take a result for what it holds, which pandas forgets where there are gaps."""
    held = pd.api.types.infer_dtype(result.dropna()) if result.notna().any() else "empty"
    if held.startswith("timedelta"):
        message = f"The hook {name} returned durations, which have no unit here."
        raise ExpressionError(message, "Return a number, such as `.dt.days`.", "hook")
    if held == "time":
        seconds = pd.to_timedelta(result.map(str, na_action="ignore")).dt.total_seconds()
        return Values("time", seconds.to_numpy(float))
    if held == "boolean":
        result = result.astype("boolean")
    elif held in ("date", "datetime"):
        result = pd.to_datetime(result)
    elif held in ("integer", "floating", "mixed-integer-float", "decimal"):
        result = pd.to_numeric(result)
    values = from_pandas(result, request.name)
    kind = kind_by_name(request.name) or ("date" if held == "date" else None)
    if kind and (values.kind in MOMENTS or (values.kind == "text" and values.iso.valid.all())):
        evaluator = Evaluator(request.table, request.at, request.name)
        return evaluator.convert(Trace(values, f"what the hook {name} gives"), kind).values
    return values


def _records(table: Scope, other: Scope, columns: list[Column]) -> Trace:
    """Stand for the subject's records that the hook was given."""

    def steps(row: int) -> Steps:
        rows = range(len(other)) if other.of_study else other.by_subject.of(table.subject[row])
        return tuple(other.record(r, columns) for r in rows)

    inner = tuple(Trace(column.values, "", column=column) for column in columns)
    return Trace(columns[0].values, "", steps, inner=inner)

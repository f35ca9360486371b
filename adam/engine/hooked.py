"""Derive a variable with a Python hook."""

import pandas as pd

from adam import standards
from adam.derive import groups
from adam.engine.forms import Draft, Request, yes_or_no
from adam.expr.scope import Column, Scope, Steps, Trace
from adam.expr.values import from_pandas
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

    values = from_pandas(result, request.name)
    traces = (*own.values(), *(_records(table, *read) for read in others.items()))
    if values.kind == "condition":
        return Draft(yes_or_no(values), hook.method, traces, standards.yes_no(), hook.label)
    return Draft(values, hook.method, traces, label=hook.label)


def _records(table: Scope, other: Scope, columns: list[Column]) -> Trace:
    """Stand for the subject's records that the hook was given."""

    def steps(row: int) -> Steps:
        return tuple(other.record(r, columns) for r in other.by_subject.of(table.subject[row]))

    inner = tuple(Trace(column.values, "", column=column) for column in columns)
    return Trace(columns[0].values, "", steps, inner=inner)

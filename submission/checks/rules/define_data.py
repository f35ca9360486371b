"""A dataset against what define.xml says of it."""

import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from define.xml.model import Condition, DefinedDataset, DefinedVariable
from submission.checks.data import Data, Findings

_ORDERINGS = {"LT": operator.lt, "LE": operator.le, "GT": operator.gt, "GE": operator.ge}
_DECIMALS = 10  # to which a code such as 0.0833333333 must agree


def check(data: Data, defined: DefinedDataset) -> Findings:
    if data.table.label != defined.label:
        message = f"The label is {data.table.label!a}, but {defined.label!a} in define.xml."
        yield data.finding("define-label", message)
    if defined.has_no_data and len(data):
        yield data.finding("define-mandatory", "define.xml says that the dataset has no data.")
    yield from _same_variables(data, defined)
    yield from _keys(data, defined.keys)
    for variable in defined.variables.values():
        if data.has(variable.name):
            yield from _variable(data, variable)


def _same_variables(data: Data, defined: DefinedDataset) -> Findings:
    code = "define-variables"
    for name in data.names:
        if name not in defined.variables:
            yield data.finding(code, "The variable is not in define.xml.", name)
    for name in data.lacks(*defined.variables):
        if not defined.variables[name].has_no_data:
            yield data.finding(code, "The variable is in define.xml, but not in the data.", name)
    shared = [name for name in data.names if name in defined.variables]
    if shared != [name for name in defined.variables if data.has(name)]:
        yield data.finding(code, "The variables are in another order in define.xml.", mild=True)


def _keys(data: Data, keys: tuple[str, ...]) -> Findings:
    if not keys:
        yield data.finding("define-keys", "define.xml declares no keys.", mild=True)
    elif data.has(*keys):
        message = f"Records share their keys ({', '.join(keys)})."
        for found in data.flag("define-keys", data.repeated(*keys), message, *keys):
            yield replace(found, variable="")


def _variable(data: Data, variable: DefinedVariable) -> Findings:
    name = variable.name
    if data.label(name) != variable.label:
        message = f"The label is {data.label(name)!a}, but {variable.label!a} in define.xml."
        yield data.finding("define-label", message, name)
    if variable.numeric != data.is_numeric(name):
        # Define-XML 1.0 packages often call a numeric date a date.
        message = f"The type is not define.xml's {variable.type}."
        dated = data.is_numeric(name) and variable.type in ("date", "time", "datetime")
        yield data.finding("define-type", message, name, mild=dated)
        return
    width = data.table.columns[name].length
    fits = data.is_text(name) and variable.length and data.longest[name] <= variable.length
    if fits and data.table.version and variable.type == "text" and width != variable.length:
        message = f"The length is {width}, but {variable.length} in define.xml."
        yield data.finding("define-length", message, name, mild=True)
    if variable.has_no_data:
        message = "Values exist, but define.xml says that there are none."
        yield from data.flag("define-mandatory", data.filled(name), message, name)
    yield from _values(data, name, variable, np.ones(len(data), dtype=bool))
    for entry in variable.values:
        if entry.where:
            yield from _values(data, name, entry, _selected(data, entry))


def _values(data: Data, name: str, item: DefinedVariable, rows: np.ndarray) -> Findings:
    """Check a variable's values in `rows` against its definition or a value-level entry."""
    scope = f" where {_describe(item)}" if item.where else ""

    def flag(code: str, wrong: np.ndarray, problem: str) -> Findings:
        if item.where and code != "define-codelist":
            code = "define-value-level"
        return data.flag(code, rows & wrong, f"Values {problem}{scope}.", name)

    filled = data.filled(name)
    if item.mandatory:
        yield from flag("define-mandatory", ~filled, "are missing, though mandatory")
    if item.type == "integer" or (item.numeric and data.is_text(name)):
        numbers = _numbers(data, name)
        wrong = numbers != np.floor(numbers) if item.type == "integer" else np.isnan(numbers)
        yield from flag("define-type", filled & wrong, f"are not of define.xml's type {item.type}")
    elif not item.numeric and item.length and data.longest.get(name, 0) > item.length:
        long = data.byte_lengths(name) > item.length
        yield from flag("define-length", long, f"exceed define.xml's length of {item.length}")
    if item.codelist and item.codelist.terms:
        listed = _among(data, name, [term.code for term in item.codelist.terms])
        yield from flag("define-codelist", filled & ~listed, f"are not in {item.codelist.name!a}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _numbers(data: Data, name: str) -> np.ndarray:
    if data.is_numeric(name):
        return data[name].to_numpy()
    codes, texts = pd.factorize(data[name])
    return np.array([_number(text) for text in texts.tolist()])[codes]


def _among(data: Data, name: str, texts: Sequence[str]) -> np.ndarray:
    if data.is_text(name):
        return data.holds(name, *map(str.rstrip, texts))
    listed = np.round([_number(text) for text in texts], _DECIMALS)
    return np.isin(data[name].to_numpy().round(_DECIMALS), listed)


def _selected(data: Data, entry: DefinedVariable) -> np.ndarray:
    clauses = [np.all([_meets(data, each) for each in clause], axis=0) for clause in entry.where]
    return np.any(clauses, axis=0)


def _meets(data: Data, condition: Condition) -> np.ndarray:
    """Apply a range check; one on a variable that is not here selects nothing."""
    name, values = condition.variable, condition.values
    if not data.has(name) or not values:
        return np.zeros(len(data), dtype=bool)
    if ordering := _ORDERINGS.get(condition.comparator):
        limit = _number(values[0]) if data.is_numeric(name) else values[0]
        return ordering(data[name], limit).to_numpy() & data.filled(name)
    return _among(data, name, values) ^ (condition.comparator in ("NE", "NOTIN"))


def _describe(entry: DefinedVariable) -> str:
    return " or ".join(
        " and ".join(f"{c.variable} {c.comparator} {', '.join(c.values)}" for c in clause)
        for clause in entry.where
    )

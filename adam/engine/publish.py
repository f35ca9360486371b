"""Derive all of a table's variables and hand them over as a dataset."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from adam.derive import groups
from adam.engine.run import attempt_all
from adam.engine.table import RuleTable
from adam.expr.functions import to_text
from adam.expr.scope import Column
from adam.metadata import Dataset, Structure, Variable
from sdtm_in.messages import InputError


@dataclass(frozen=True)
class Layout:
    """A dataset before its variables are derived."""

    table: RuleTable
    label: str
    structure: Structure
    grain: str
    keys: tuple[str, ...]
    description: str
    subclass: Literal["ADVERSE EVENT", "NON-COMPARTMENTAL ANALYSIS", ""] = ""
    series: tuple[str, ...] = ()
    checks: tuple[Callable[[], None], ...] = ()  # run once the variables are derived


def publish(layout: Layout) -> Dataset:
    table = layout.table
    derived = attempt_all(functools.partial(table.own, name) for name in table.rules)
    columns = {
        name: column
        for name, column in zip(table.rules, derived, strict=True)
        if name in layout.keys or _is_submitted(table, name, column)
    }
    for name, column in columns.items():
        if table.rules[name].replaces_copy and not table.rules.is_stated(name):
            _compare_with_collected(table, name, column)
    _check_keys(layout, columns)
    for check in layout.checks:
        check()
    left_out = {f"{table.name}.{name}" for name in table.rules if name not in columns}
    variables = {name: _described(column, left_out) for name, column in columns.items()}
    data = pd.DataFrame(
        {name: column.values.to_array(compact=True) for name, column in columns.items()},
        copy=False,
    )
    return Dataset(
        table.name, layout.label, layout.structure, layout.grain, layout.keys, variables, data,
        layout.description, layout.subclass, layout.series,
    )  # fmt: skip


def _is_submitted(table: RuleTable, name: str, column: Column) -> bool:
    is_working_value = not column.table
    return not (is_working_value or (table.rules[name].optional and column.values.missing.all()))


def _compare_with_collected(table: RuleTable, name: str, derived: Column) -> None:
    collected = table.from_source(name)
    if collected is None or not collected.collected or derived.collected:
        return
    ours, theirs = (to_text(column.values) for column in (derived, collected))
    if ours.empty == "no":
        theirs = theirs.map_text(lambda text: "" if text == "N" else text)
    table.warn(
        "collected-differs",
        (ours.data != theirs.data) & ~collected.values.missing,
        f"{collected.table} has a variable {name} too, with other values. The derived one is used.",
        f"Correct the data, or give {name} a rule under `variables` that takes the collected one.",
        showing=[collected],
        variable=name,
    )


def _check_keys(layout: Layout, columns: dict[str, Column]) -> None:
    keys = [
        layout.table.subject if key == "USUBJID" else columns[key].values.key
        for key in layout.keys
        if key != "STUDYID"
    ]
    ids = groups.group_ids(*keys)
    if groups.group_count(ids) < len(ids):
        raise InputError(
            layout.table.finding(
                "repeated-key",
                "error",
                np.bincount(ids)[ids] > 1,
                f"These records have the same {', '.join(layout.keys)}.",
                "Give each source record its own sequence number; for a summary, list more `keys`.",
            )
        )


def _described(column: Column, left_out: set[str]) -> Variable:
    """Name only the sources that a reader can find."""
    about = column.about
    return replace(
        about, sources=tuple(source for source in about.sources if source not in left_out)
    )

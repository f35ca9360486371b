"""Tables of the analyses' results. Nothing is computed here."""

import math
from collections.abc import Iterator
from itertools import groupby

from adam.displays.by_treatment import treatment_columns
from adam.displays.context import Context
from adam.displays.layout import Column, Grid, Line, Part
from adam.displays.numbers import (
    Statistics,
    criterion,
    fixed,
    p_value,
    percent,
    significant_decimals,
    span,
)
from adam.displays.reported import Reported, reported
from adam.spec.displays import AnalysisTable


def analysis_table(context: Context, spec: AnalysisTable) -> list[Part]:
    """Give proportions and bioequivalence a table each; neighbours of other kinds share one."""
    own_tables = {"proportions": _proportions, "bioequivalence": _bioequivalence}
    analyses = reported(context, spec)
    parts: list[Part] = []

    def sharing(one: Reported) -> tuple[bool, bool]:
        return not one.is_empty and one.analysis.kind not in own_tables, bool(one.analysis.by)

    for (shared, _), run in groupby(analyses, sharing):
        if shared:
            parts.append(treatment_columns(list(run), spec))
        else:
            parts += [
                one.absence() if one.is_empty else own_tables[one.analysis.kind](one, spec)
                for one in run
            ]
    for one in analyses:
        if one.method and not one.is_empty:
            context.note(f"{one.analysis.title}: {one.method}" if analyses[1:] else one.method)
    return parts


def _proportions(one: Reported, spec: AnalysisTable) -> Grid:
    """Two lines for each comparison, with its result on the second."""
    given = {name for groups in one.found.values() for s in groups.values() for name in s}
    # A test of superiority is judged by its p-value; other comparisons also show their interval.
    wanted = {
        "estimate": "Difference",
        "lower": f"{one.interval} (%)",
        "p": "P-value",
        "breslow_day_p": "Breslow-Day P-value",
        "passed": "Criterion",
    }
    if "passed" in given and not one.analysis.limits:
        del wanted["lower"]
    shown = [name for name in wanted if name in given]
    lines = []
    for occasion in one.found:
        for pair in one.pairs:
            result = one.get(occasion, pair.name)
            texts = {
                "estimate": percent(result.get("estimate")),
                "lower": span(*(percent(result.get(end), sign="") for end in ("lower", "upper"))),
                "p": p_value(result.get("p")),
                "breslow_day_p": p_value(result.get("breslow_day_p")),
                "passed": criterion(result),
            }
            # The result of a test of superiority stands beside the treatment, below its control.
            order = (pair.first, pair.second) if one.analysis.limits else (pair.second, pair.first)
            for group in order:
                found = one.get(occasion, group)
                counts = [fixed(found.get("n")), fixed(found.get("count"))]
                compared = [texts[name] if group == order[1] else "" for name in shown]
                cells = (group, *counts, percent(found.get("proportion")), *compared)
                lines.append(Line((one.label(occasion), pair.name, *cells)))
    columns = (
        *(Column(text, align="left") for text in ("Endpoint", "Comparison", "Treatment Group")),
        Column("Number of Subjects (N)"),
        Column(f"Number of {spec.event} (n)"),
        Column(f"Proportion of {spec.event} (%)"),
        *(Column(wanted[name], "Between Treatments") for name in shown),
    )
    return Grid(columns, tuple(lines), one.caption, keys=2)


def _bioequivalence(one: Reported, spec: AnalysisTable) -> Grid:
    """A line for each parameter and comparison."""
    modelled = any("lsmean" in s for groups in one.found.values() for s in groups.values())
    average = "lsmean" if modelled else "geomean" if one.is_logged else "mean"
    means = f"{'Geometric ' * one.is_logged}{'Least-Squares ' * modelled}Mean"
    single = one.pairs[0] if len(one.pairs) == 1 else None
    columns = (
        *(Column(text, align="left") for text in ("Parameter", "Comparison")),
        Column("n"),
        Column(single.first if single else "First Group", means),
        Column(single.second if single else "Second Group", means),
        *map(Column, ("Ratio (%)", f"{one.interval} (%)", "CV (%)", "Criterion")),
    )
    return Grid(columns, tuple(_ratios(one, average, spec.decimals)), one.caption, keys=1)


def _ratios(one: Reported, average: str, decimals: int | None) -> Iterator[Line]:
    def limit(result: Statistics, name: str) -> str:
        return percent(result.get(name), 2, sign="")

    for occasion in one.found:
        for pair in one.pairs:
            result = one.get(occasion, pair.name)
            means = [one.get(occasion, g).get(average, math.nan) for g in (pair.first, pair.second)]
            places = significant_decimals(means) if decimals is None else decimals
            cells = (
                fixed(result.get("n")),
                *(fixed(mean, places) for mean in means),
                limit(result, "estimate"),
                span(limit(result, "lower"), limit(result, "upper")),
                fixed(result.get("cv"), 1),
                criterion(result),
            )
            yield Line((one.label(occasion), pair.name, *cells))

"""Tables of the analyses' results."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from adam.analyses.keys import OneGroup, Statistics
from adam.displays.by_treatment import treatment_columns
from adam.displays.headings import stubs
from adam.displays.layout import Grid, GridColumn, Line, Part
from adam.displays.numbers import criterion, fixed, p_value, percent, significant_decimals, span
from adam.displays.reported import Reported
from adam.spec.displays import AnalysisTable


def analysis_table(analyses: Sequence[Reported], spec: AnalysisTable) -> list[Part]:
    """Give proportions and bioequivalence a table each; neighbours of other kinds share one."""
    own_tables = {"proportions": _proportions, "bioequivalence": _bioequivalence}
    parts: list[Part] = []

    def sharing(one: Reported) -> tuple[bool, bool]:
        return not one.is_empty and one.analysis.kind not in own_tables, bool(one.analysis.by)

    for (shared, _), neighbours in groupby(analyses, sharing):
        if shared:
            parts.append(treatment_columns(list(neighbours), spec))
        else:
            parts += [
                one.absence() if one.is_empty else own_tables[one.analysis.kind](one, spec)
                for one in neighbours
            ]
    for one in analyses:
        if one.method and not one.is_empty:
            title = f"{one.analysis.title}: " if len(analyses) > 1 else ""
            one.reporter.footnote(title + one.method)
    return parts


def _proportions(one: Reported, spec: AnalysisTable) -> Grid:
    """Two lines for each comparison, with its result on the second."""
    headings = {
        "estimate": "Difference",
        "lower": f"{one.interval} (%)",
        "p": "P-value",
        "breslow_day_p": "Breslow-Day P-value",
        "passed": "Criterion",
    }
    # A test of superiority is judged by its p-value; other comparisons also show their interval.
    if "passed" in one.given and not one.analysis.limits:
        del headings["lower"]
    shown = [name for name in headings if name in one.given]
    lines = []
    for occasion in one.occasions:
        for contrast in one.contrasts:
            result = one.get(occasion, contrast)
            texts = {
                "estimate": percent(result.get("estimate")),
                "lower": span(*(percent(result.get(end), sign="") for end in ("lower", "upper"))),
                "p": p_value(result.get("p")),
                "breslow_day_p": p_value(result.get("breslow_day_p")),
                "passed": criterion(result),
            }
            # The result of a test of superiority stands beside the treatment, below its control.
            upper, lower = contrast.first, contrast.second
            if not one.analysis.limits:
                upper, lower = lower, upper
            for group in (upper, lower):
                found = one.get(occasion, OneGroup(group))
                counts = [fixed(found.get("n")), fixed(found.get("count"))]
                compared = [texts[name] if group == lower else "" for name in shown]
                cells = (group, *counts, percent(found.get("proportion")), *compared)
                lines.append(Line((one.label(occasion), contrast.label, *cells)))
    columns = (
        *stubs("Endpoint", "Comparison", "Treatment Group"),
        GridColumn("Number of Subjects (N)"),
        GridColumn(f"Number of {spec.event} (n)"),
        GridColumn(f"Proportion of {spec.event} (%)"),
        *(GridColumn(headings[name], "Between Treatments") for name in shown),
    )
    return Grid(columns, tuple(lines), one.caption, keys=2)


def _bioequivalence(one: Reported, spec: AnalysisTable) -> Grid:
    """A line for each parameter and comparison."""
    if "lsmean" in one.given:
        average, means = "lsmean", "Geometric Least-Squares Mean"
    elif one.analysis.is_logged:
        average, means = "geomean", "Geometric Mean"
    else:
        average, means = "mean", "Mean"
    groups = ("First Group", "Second Group")
    if len(one.contrasts) == 1:
        groups = (one.contrasts[0].first, one.contrasts[0].second)
    columns = (
        *stubs("Parameter", "Comparison"),
        GridColumn("n"),
        *(GridColumn(group, means) for group in groups),
        *map(GridColumn, ("Ratio (%)", f"{one.interval} (%)", "CV (%)", "Criterion")),
    )
    return Grid(columns, tuple(_ratios(one, average, spec.decimals)), one.caption, keys=1)


def _ratios(one: Reported, average: str, decimals: int | None) -> Iterator[Line]:
    def in_percent(result: Statistics, name: str) -> str:
        return percent(result.get(name), 2, sign="")

    for occasion in one.occasions:
        for contrast in one.contrasts:
            result = one.get(occasion, contrast)
            groups = map(OneGroup, (contrast.first, contrast.second))
            means = [one.get(occasion, group).get(average, math.nan) for group in groups]
            places = significant_decimals(means) if decimals is None else decimals
            cells = (
                fixed(result.get("n")),
                *(fixed(mean, places) for mean in means),
                in_percent(result, "estimate"),
                span(in_percent(result, "lower"), in_percent(result, "upper")),
                fixed(result.get("cv"), 1),
                criterion(result),
            )
            yield Line((one.label(occasion), contrast.label, *cells))

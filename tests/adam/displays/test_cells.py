"""Each cell of the templates' tables is its own row of results.csv, rounded.

The row is looked up from what a reader sees: the cell's line, its column and their headings.
"""

import re
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest

import adam.displays
from adam.displays.layout import Grid

NUMBER = re.compile(r"<?-?\d+(?:\.\d+)?")
DESCRIPTIVE = {
    "n": "n",
    "Missing": "nmiss",
    "Mean": "mean",
    "SD": "sd",
    "SE": "se",
    "CV (%)": "cv",
    "Geometric Mean": "geomean",
    "Median": "median",
    "Minimum": "min",
    "Maximum": "max",
    "Mean ± SD": "mean sd",
    "Range": "min max",
}
BY_TREATMENT = {
    "N": "n",
    "Events": "events",
    "Adjusted Mean (SE)": "lsmean se",
    "Adjusted Geometric Mean": "lsmean",
    "95% CI of the Mean": "lower upper",
    "Difference (SE)": "estimate se",
    "Geometric Mean Ratio": "estimate",
    "95% CI": "lower upper",
    "P-value": "p",
    "Pairs": "n",
    "Median Difference": "median",
    "Signed-Rank P-value": "p",
    "Criterion": "passed",
}
SHARE = "count %proportion"  # a % marks what is printed in percent


class Reader:
    """Yields, for each cell of one table: its text, its result's key and its statistics."""

    def __init__(self, study, exhibit):
        self.study, self.number = study, exhibit.number
        self.spec = study.spec.displays[exhibit.number]
        self.codes = {}
        for dataset in study.datasets.values():
            if "PARAM" in dataset.variables:
                self.codes |= dict(zip(dataset.frame.PARAM, dataset.frame.PARAMCD, strict=True))

    def own(self, heading, *path, time=()):
        group = heading.partition("\n")[0].partition(" (N = ")[0]
        group = "Overall" if group in (self.spec.total, "All Subjects") else group
        return self.number, " / ".join(filter(None, path)), ", ".join(filter(None, time)), group

    def cells(self, grid):
        stubs = sum(column.align == "left" for column in grid.columns)
        lines = [(line.cells[:stubs], line.cells[stubs:], line.indent) for line in grid.lines]
        columns = grid.columns[stubs:]
        if self.spec.kind != "analysis":
            for text in {grid.caption, *(text for column in columns for text in column[:2])}:
                if "(N = " in text:
                    yield text.partition("(N = ")[2], self.own(text), "n"
        yield from getattr(self, self.spec.kind)(grid, columns, lines)

    def counts(self, grid, columns, lines):
        path = []
        for (label,), cells, indent in lines:
            path[indent:] = [label]
            for column, cell in zip(columns, cells, strict=True):
                names = [SHARE if "%" in cell else "count", "events" if "[" in cell else ""]
                yield cell, self.own(column.heading, *path), " ".join(names)

    def populations(self, grid, columns, lines):
        flags = {f"{each.name} Population": each.flag for each in self.study.populations}
        for labels, cells, _ in lines:
            for column, cell in zip(columns, cells, strict=True):
                *key, group = self.own(column.heading, *labels)
                group = f"{flags[column.span]}: {group}" if column.span else f"{group} Population"
                yield cell, (*key, group), SHARE

    def block(self, grid, labels):
        """Split a line's first labels into its parameter, its time point and the rest."""
        headings = [column.heading for column in grid.columns]
        times = sum(heading in ("Visit", "Timepoint") for heading in headings)
        if headings[0] != "Parameter":
            return "", (), labels
        return self.codes[labels[0]], labels[1 : 1 + times], labels[1 + times :]

    def summary(self, grid, columns, lines):
        for labels, cells, _ in lines:
            code, time, (*variable, inner) = self.block(grid, labels)
            for column, cell in zip(columns, cells, strict=True):
                group, what = (inner, column.heading) if self.spec.wide else (column.heading, inner)
                if group == "P-value":
                    yield cell, self.own("Overall", code, *variable, "test", time=time), "p"
                elif what in DESCRIPTIVE and (what != "Missing" or "nmiss" in self.spec.statistics):
                    yield cell, self.own(group, code, *variable, time=time), DESCRIPTIVE[what]
                else:
                    yield cell, self.own(group, code, *variable, what, time=time), SHARE

    def shift(self, grid, columns, lines):
        for labels, cells, _ in lines:
            code, time, (group, level) = self.block(grid, labels)
            for column, cell in zip(columns, cells, strict=True):
                yield cell, self.own(group, code, level, column.heading, time=time), SHARE

    def incidence(self, grid, columns, lines):
        for labels, cells, _ in lines:
            path = [label for label in labels if label != "Total"]
            for column, cell in zip(columns, cells, strict=True):
                if column.heading == "P-value":
                    yield cell, self.own("Overall", *path, "test"), "p"
                elif not self.spec.grades:
                    names = "events" if column.heading == "Events" else SHARE
                    yield cell, self.own(column.span, *path), names
                elif len(self.spec.grades) > 1:
                    yield (
                        cell,
                        self.own(grid.caption, *path, f"{column.span}: {column.heading}"),
                        SHARE,
                    )
                else:
                    yield cell, self.own(grid.caption or column.span, *path, column.heading), SHARE

    def occasion(self, label):
        name = max((name for name in self.codes if label.startswith(name)), key=len, default="")
        return (self.codes[name], label.removeprefix(name).lstrip(", ")) if name else ("", "")

    def analysis(self, grid, columns, lines):
        declared = {name: self.study.spec.analyses[name] for name in self.spec.analyses}
        titled = {spec.title: name for name, spec in declared.items()}
        for labels, cells, _ in lines:
            occasion = self.occasion(labels[0])
            for column, cell in zip(columns, cells, strict=True):
                if grid.columns[1].heading == "Comparison":
                    name = next(n for title, n in titled.items() if grid.caption.startswith(title))
                    group, names = self.compared(labels, column)
                else:
                    name, group, names = self.by_treatment(declared, labels, occasion, column)
                yield cell, (name, *occasion, group), names

    def compared(self, labels, column):
        """A table of proportions or of bioequivalence."""
        if "Mean" in column.span:
            return column.heading, "lsmean"
        for start, names in {
            "Number of Subjects (N)": "n",
            "Number": "count",
            "Prop": "%proportion",
        }.items():
            if column.heading.startswith(start):
                return labels[2], names
        interval = re.sub(r"\d+% CI \(%\)", "CI", column.heading)
        return labels[1], {
            "n": "n",
            "Difference": "%estimate",
            "Ratio (%)": "%estimate",
            "CI": "%lower %upper",
            "CV (%)": "cv",
            "P-value": "p",
            "Breslow-Day P-value": "breslow_day_p",
            "Criterion": "passed",
        }[interval]

    def by_treatment(self, declared, labels, occasion, column):
        def first(*kinds):
            return next(
                name
                for name, spec in declared.items()
                if spec.kind in kinds
                and (
                    spec.kind == "incidence"
                    or occasion[0] in spec.parameters
                    or not spec.parameters
                )
            )

        kinds = {spec.kind for spec in declared.values()}
        group, label = column.heading.replace("All Subjects", ""), labels[1]
        for name, spec in declared.items():
            if spec.kind == "paired_ratio" and label == f"{spec.title} (95% CI)":
                return name, spec.compare[0], "count n %proportion %lower %upper"
        if not any(occasion):
            return first("incidence"), group, BY_TREATMENT.get(label, SHARE)
        if kinds == {"frequencies"}:
            named = (group, "n") if label == "n" else (f"{group}: {label}", SHARE)
            return first("frequencies"), *named
        if label in DESCRIPTIVE and "summary" in kinds:
            return first("summary"), group, DESCRIPTIVE[label]
        name = first("anova", "mixed", "signed_rank")
        if label == "P-value across All Groups":
            return name, declared[name].by or "TRTP", "p"
        if against := re.fullmatch(r"vs (.*): (.*)", label):
            sign = "/" if declared[name].ratios else "-"
            return name, f"{group} {sign} {against[1]}", BY_TREATMENT[against[2]]
        return name, group, (BY_TREATMENT | DESCRIPTIVE)[label]


def printed(value, like):
    """Round as SAS does, to the decimals of the printed text."""
    if like.startswith("<"):
        return like if value < float(like[1:]) else value
    rounded = Decimal(f"{value:.11g}").quantize(Decimal(like), ROUND_HALF_UP)
    return f"{rounded + 0:f}"


@pytest.mark.parametrize(
    "template", ["estradiol", "estradiol-pk", "nepafenac", "dentifrice", "nestorone", "cdisc-pilot"]
)
def test_every_cell_of_a_table_is_its_own_result(built, template):
    study = built(template)
    shown = adam.displays.build(study)
    assert [finding for finding in shown.findings if finding.severity != "note"] == []
    results = {}
    for analysis, population, line, *key, value in pd.concat(
        [study.results.frame, shown.results]
    ).itertuples(index=False):
        spec = study.spec.displays.get(analysis)
        if spec and (spec.kind == "counts" or len(getattr(spec, "grades", ())) == 1):
            # A value is printed without the label of its variable.
            line = " / ".join(part.rpartition(": ")[2] for part in line.split(" / "))
        assert (analysis, population, line, *key) not in results
        results[analysis, population, line, *key] = value

    checked = 0
    for exhibit in (one for one in shown.exhibits if one.category == "Table"):
        reader = Reader(study, exhibit)
        for grid in (part for part in exhibit.parts if isinstance(part, Grid)):
            for text, (name, *key), statistics in reader.cells(grid):
                own = study.spec.analyses.get(name)
                population = reader.spec.population or (own and own.population) or ""
                numbers = NUMBER.findall(text.replace("Not met", "0").replace("Met", "1"))
                assert len(numbers) <= len(statistics.split()), (exhibit.number, text)
                if text == "-":
                    assert (
                        name,
                        population,
                        *key,
                        statistics.split()[0].lstrip("%"),
                    ) not in results
                for number, statistic in zip(numbers, statistics.split(), strict=False):
                    value = results[name, population, *key, statistic.lstrip("%")]
                    value *= 100 if statistic.startswith("%") else 1
                    assert printed(value, number) == number, (exhibit.number, key, statistic)
                    checked += 1
    assert checked > 900

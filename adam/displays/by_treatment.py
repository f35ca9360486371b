"""Results with a column for each treatment; a comparison stands under its first group."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from adam.analyses.results import OVERALL
from adam.displays.layout import Column, Grid, Line
from adam.displays.numbers import (
    STATISTIC_LABELS,
    Places,
    Statistics,
    criterion,
    described,
    fixed,
    frequency,
    p_value,
    percent,
    significant_decimals,
    span,
)
from adam.displays.reported import Occasion, Reported
from adam.spec.displays import AnalysisTable

Entry = tuple[str, dict[str, str]]  # a line's label, and its cell under each group
Writer = Callable[[Statistics], str]

_LOCATIONS = ("mean", "lsmean", "median")


def treatment_columns(analyses: Sequence[Reported], spec: AnalysisTable) -> Grid:
    """Lay out each parameter and time point, with the lines of one analysis after another."""
    entries: list[tuple[str, Entry]] = []
    for occasion in dict.fromkeys(occasion for one in analyses for occasion in one.found):
        having = [one for one in analyses if occasion in one.found]
        decimals = _decimals(having, occasion.parameter) if spec.decimals is None else spec.decimals
        for one in having:
            block = _Block(one, occasion, spec, decimals)
            entries += [(one.label(occasion), e) for e in _LAYOUTS[one.analysis.kind](block)]
    filled = {group for _, (_, cells) in entries for group in cells}
    groups = list(dict.fromkeys(g for one in analyses for g in one.groups if g in filled))
    rows = [
        (block_label, label, *(cells.get(group, "") for group in groups))
        for block_label, (label, cells) in entries
    ]
    lines = map(Line, dict.fromkeys(rows))  # a summary and a model often give the same n
    stubs = (Column("Parameter", align="left"), Column("Statistic", align="left"))
    columns = (*stubs, *(Column(group or "All Subjects") for group in groups))
    caption = "; ".join(one.caption for one in analyses if one.names_population)
    return Grid(columns, tuple(lines), caption, keys=1)


def _decimals(analyses: Sequence[Reported], parameter: str) -> int:
    """A parameter has the same decimals at every time point."""
    return significant_decimals(
        [
            statistics[name]
            for one in analyses
            for occasion, groups in one.found.items()
            for statistics in groups.values()
            for name in _LOCATIONS
            if occasion.parameter == parameter and name in statistics
        ]
    )


@dataclass(frozen=True)
class _Block:
    """The lines of one analysis at one parameter and time point."""

    one: Reported
    occasion: Occasion
    spec: AnalysisTable
    decimals: int

    def summary(self) -> Iterator[Entry]:
        precision = Places(self.decimals, self.decimals)
        for name in self.spec.statistics:
            cells = {g: described(self._get(g), name, precision) for g in self.one.groups}
            yield STATISTIC_LABELS[name], cells

    def frequencies(self) -> Iterator[Entry]:
        yield "n", self._across(_n)
        prefixes = {group: f"{group}: " if group else "" for group in self.one.groups}
        first = next(iter(prefixes.values()))
        for name, statistics in self.one.found[self.occasion].items():
            if name.startswith(first) and "count" in statistics:
                category = name.removeprefix(first)
                yield category, {g: frequency(self._get(p + category)) for g, p in prefixes.items()}
        yield from self._overall_test(OVERALL)

    def incidence(self) -> Iterator[Entry]:
        yield "N", self._across(_n)
        yield self.spec.event, self._across(frequency)
        yield "Events", self._across(lambda found: fixed(found.get("events")))
        yield from self._overall_test(OVERALL)
        if judged := {g: criterion(s) for g in self.one.groups if "passed" in (s := self._get(g))}:
            yield "Criterion", judged

    def model(self) -> Iterator[Entry]:
        interval = self.one.interval
        if self.one.is_logged:
            mean, effect = "Adjusted Geometric Mean", "Geometric Mean Ratio"
        else:
            mean, effect = "Adjusted Mean (SE)", "Difference (SE)"
        yield "n", self._across(_n)
        yield mean, self._across(lambda found: self._estimate(found, "lsmean"))
        yield f"{interval} of the Mean", self._across(self._interval)
        if self.one.analysis.kind == "anova":
            yield from self._overall_test(self.one.analysis.by)
        # However large the means, their ratio needs decimals.
        compared = replace(self, decimals=max(self.decimals, 2)) if self.one.is_logged else self
        yield from self._comparisons(
            {
                effect: lambda found: compared._estimate(found, "estimate"),
                interval: compared._interval,
                "P-value": _p,
            }
        )

    def signed_rank(self) -> Iterator[Entry]:
        return self._comparisons(
            {
                "Pairs": _n,
                "Median Difference": lambda found: fixed(found.get("median"), self.decimals),
                "Signed-Rank P-value": _p,
            }
        )

    def paired_ratio(self) -> Iterator[Entry]:
        """The share of subjects stands under the group that does better, which is the second."""
        title, several = self.one.analysis.title, len(self.one.pairs) > 1
        for pair in self.one.pairs:
            found = self._get(pair.name)
            limits = span(percent(found.get("lower")), percent(found.get("upper")))
            share = f"{fixed(found.get('count'))}/{_n(found)}, {percent(found.get('proportion'))}"
            label = f"{title}{f', {pair.name}' * several} ({self.one.interval})"
            yield label, {pair.second: f"{share} ({limits})"}

    def _comparisons(self, writers: dict[str, Writer]) -> Iterator[Entry]:
        pairs = self.one.pairs
        if any("passed" in self._get(pair.name) for pair in pairs):
            writers = {**writers, "Criterion": criterion}
        for second, _ in Counter(pair.second for pair in pairs).most_common():
            against = {pair.first: self._get(pair.name) for pair in pairs if pair.second == second}
            for label, write in writers.items():
                yield f"vs {second}: {label}", {g: write(found) for g, found in against.items()}

    def _overall_test(self, name: str) -> Iterator[Entry]:
        if "p" in (found := self._get(name)):
            yield "P-value across All Groups", {self.one.groups[0]: _p(found)}

    def _across(self, write: Writer) -> dict[str, str]:
        return {group: write(self._get(group)) for group in self.one.groups}

    def _estimate(self, found: Statistics, name: str) -> str:
        text = fixed(found.get(name), self.decimals)
        if "se" in found and not self.one.is_logged:
            text += f" ({fixed(found['se'], self.decimals + 1)})"
        return text

    def _interval(self, found: Statistics) -> str:
        return span(*(fixed(found.get(end), self.decimals + 1) for end in ("lower", "upper")))

    def _get(self, group: str) -> Statistics:
        return self.one.get(self.occasion, group)


def _n(found: Statistics) -> str:
    return fixed(found.get("n"))


def _p(found: Statistics) -> str:
    return p_value(found.get("p"))


_LAYOUTS: dict[str, Callable[[_Block], Iterator[Entry]]] = {
    "summary": _Block.summary,
    "frequencies": _Block.frequencies,
    "incidence": _Block.incidence,
    "anova": _Block.model,
    "mixed": _Block.model,
    "signed_rank": _Block.signed_rank,
    "paired_ratio": _Block.paired_ratio,
}

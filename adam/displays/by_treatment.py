"""Results with a column for each treatment; a comparison stands under its first group."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from adam.analyses.keys import AllGroups, GroupCategory, ModelTerm, OneGroup, Statistics, Topic
from adam.displays.headings import stubs
from adam.displays.layout import Grid, GridColumn, Line
from adam.displays.numbers import (
    STATISTIC_LABELS,
    Places,
    criterion,
    described,
    fixed,
    frequency,
    p_value,
    percent,
    significant_decimals,
    span,
)
from adam.displays.reported import Reported
from adam.selection.occasions import Occasion
from adam.spec.displays import AnalysisTable

Writer = Callable[[Statistics], str]

_LOCATIONS = ("mean", "lsmean", "median")


class _Entry(NamedTuple):
    """A line's label, and its cell under each group."""

    label: str
    cells: Mapping[Topic, str]


def treatment_columns(analyses: Sequence[Reported], spec: AnalysisTable) -> Grid:
    """Lay out each parameter and time point, with the lines of one analysis after another."""
    entries: list[tuple[str, _Entry]] = []
    for occasion in dict.fromkeys(occasion for one in analyses for occasion in one.occasions):
        having = [one for one in analyses if occasion in one.occasions]
        decimals = _decimals(having, occasion.parameter) if spec.decimals is None else spec.decimals
        blocks = [_ResultBlock(one, occasion, spec, decimals) for one in having]
        entries += _together(blocks, is_titled=_differ(analyses, occasion.parameter))
    filled = {topic for _, entry in entries for topic in entry.cells}
    groups = dict.fromkeys(OneGroup(name) for one in analyses for name in one.groups)
    topics = [topic for topic in (*groups, AllGroups()) if topic in filled]
    lines = (
        Line((block, entry.label, *(entry.cells.get(topic, "") for topic in topics)))
        for block, entry in entries
    )
    headings = (GridColumn(topic.label or "All Subjects") for topic in topics)
    caption = "; ".join(one.caption for one in analyses if one.names_population)
    return Grid((*stubs("Parameter", "Statistic"), *headings), tuple(lines), caption, keys=1)


def _differ(analyses: Sequence[Reported], parameter: str) -> bool:
    """Whether a parameter's name would stand for two things, such as a value and its change."""
    meanings = {
        (one.analysis.dataset, one.analysis.variable, one.analysis.population)
        for one in analyses
        if any(occasion.parameter == parameter for occasion in one.occasions)
    }
    return len(meanings) > 1


def _together(blocks: Sequence["_ResultBlock"], *, is_titled: bool) -> Iterator[tuple[str, _Entry]]:
    """Yield the lines of several analyses at one occasion, each under the label of its block.

    A model that follows a summary of the same values goes on in its block, without repeating n.
    Any other analyses are told apart by their titles.
    """
    entries = [list(_LAYOUTS[block.one.analysis.kind](block)) for block in blocks]
    continued = entries
    if blocks[0].one.analysis.kind == "summary":
        summary, *others = entries
        counts = [entry for entry in summary if entry.label == "n"]
        continued = [summary, *(own[1:] if own[0] in counts else own for own in others)]
    labels = Counter(label for own in continued for label in {entry.label for entry in own})
    values = {block.source for block in blocks}
    is_one_block = len(values) == 1 and max(labels.values(), default=1) == 1
    for block, own in zip(blocks, continued if is_one_block else entries, strict=True):
        label, caption = block.one.label(block.occasion), block.one.caption
        if is_one_block:
            caption = blocks[0].one.caption
        if is_titled or not is_one_block:
            label = f"{label}: {caption}" if str(block.occasion) else caption
        yield from ((label, entry) for entry in own)


def _decimals(analyses: Sequence[Reported], parameter: str) -> int:
    """A parameter has the same decimals at every time point."""
    return significant_decimals(
        [
            statistics[name]
            for one in analyses
            for occasion in one.occasions
            if occasion.parameter == parameter
            for statistics in one.analysis.numbers.get(occasion, {}).values()
            for name in _LOCATIONS
            if name in statistics
        ]
    )


@dataclass(frozen=True)
class _ResultBlock:
    """The lines of one analysis at one parameter and time point."""

    one: Reported
    occasion: Occasion
    spec: AnalysisTable
    decimals: int

    @property
    def source(self) -> tuple[object, ...]:
        """What is equal for two analyses of the same values."""
        analysis = self.one.analysis
        records = analysis.fingerprints.get(self.occasion)
        return analysis.dataset, analysis.variable, analysis.population, analysis.by, records

    def summary(self) -> Iterator[_Entry]:
        precision = Places(self.decimals, self.decimals)
        for name in self.spec.statistics:
            cells = {topic: described(self._get(topic), name, precision) for topic in self._columns}
            yield _Entry(STATISTIC_LABELS[name], cells)

    def frequencies(self) -> Iterator[_Entry]:
        yield _Entry("n", self._across(_n))
        categories: dict[str, dict[Topic, str]] = {}
        for topic in self.one.topics(self.occasion):
            if isinstance(topic, GroupCategory):
                cells = categories.setdefault(topic.category, {})
                cells[OneGroup(topic.group)] = frequency(self._get(topic))
        yield from (_Entry(*category) for category in categories.items())
        yield from self._overall_test(AllGroups())

    def incidence(self) -> Iterator[_Entry]:
        yield _Entry("N", self._across(_n))
        yield _Entry(self.spec.event, self._across(frequency))
        yield _Entry("Events", self._across(lambda found: fixed(found.get("events"))))
        yield from self._overall_test(AllGroups())
        if judged := [topic for topic in self._columns if "passed" in self._get(topic)]:
            yield _Entry("Criterion", {topic: criterion(self._get(topic)) for topic in judged})

    def model(self) -> Iterator[_Entry]:
        interval, compared = self.one.interval, self
        mean, effect = "Adjusted Mean (SE)", "Difference (SE)"
        if self.one.analysis.is_logged:
            mean, effect = "Adjusted Geometric Mean", "Geometric Mean Ratio"
            # However large the means, their ratio needs decimals, and its interval has one more.
            least = 3 if self.one.analysis.limits else 2
            compared = replace(self, decimals=max(self.decimals, least))
        yield _Entry("n", self._across(_n))
        yield _Entry(mean, self._across(lambda found: self._estimate(found, "lsmean")))
        yield _Entry(f"{interval} of the Mean", self._across(self._interval))
        if self.one.analysis.kind == "anova":
            yield from self._overall_test(ModelTerm(self.one.analysis.by))
        yield from self._comparisons(
            {
                effect: lambda found: compared._estimate(found, "estimate"),
                interval: compared._interval,
                "P-value": _p,
            }
        )

    def signed_rank(self) -> Iterator[_Entry]:
        return self._comparisons(
            {
                "Pairs": _n,
                "Median Difference": lambda found: fixed(found.get("median"), self.decimals),
                "Signed-Rank P-value": _p,
            }
        )

    def paired_ratio(self) -> Iterator[_Entry]:
        """The share of subjects stands under the group that does better, which is the second."""
        for contrast in self.one.contrasts:
            found = self._get(contrast)
            limits = span(percent(found.get("lower")), percent(found.get("upper")))
            share = f"{fixed(found.get('count'))}/{_n(found)}, {percent(found.get('proportion'))}"
            label = self.one.analysis.title
            if len(self.one.contrasts) > 1:
                label += f", {contrast.label}"
            cell = f"{share} ({limits})"
            yield _Entry(f"{label} ({self.one.interval})", {OneGroup(contrast.second): cell})

    def _across(self, write: Writer) -> dict[Topic, str]:
        return {topic: write(self._get(topic)) for topic in self._columns}

    @property
    def _columns(self) -> list[Topic]:
        groups: list[Topic] = [OneGroup(name) for name in self.one.groups]
        has_total = self.one.analysis.kind == "incidence" and self.one.analysis.by
        return [*groups, AllGroups()] if has_total else groups

    def _comparisons(self, writers: dict[str, Writer]) -> Iterator[_Entry]:
        contrasts = self.one.contrasts
        if any("passed" in self._get(contrast) for contrast in contrasts):
            writers = {**writers, "Criterion": criterion}
        for second, _ in Counter(contrast.second for contrast in contrasts).most_common():
            against = [contrast for contrast in contrasts if contrast.second == second]
            for label, write in writers.items():
                cells: dict[Topic, str] = {OneGroup(c.first): write(self._get(c)) for c in against}
                yield _Entry(f"vs {second}: {label}", cells)

    def _overall_test(self, topic: Topic) -> Iterator[_Entry]:
        if "p" in (found := self._get(topic)):
            yield _Entry("P-value across All Groups", {self._columns[0]: _p(found)})

    def _estimate(self, found: Statistics, name: str) -> str:
        text = fixed(found.get(name), self.decimals)
        if "se" in found and not self.one.analysis.is_logged:
            text += f" ({fixed(found['se'], self.decimals + 1)})"
        return text

    def _interval(self, found: Statistics) -> str:
        return span(*(fixed(found.get(end), self.decimals + 1) for end in ("lower", "upper")))

    def _get(self, topic: Topic) -> Statistics:
        return self.one.get(self.occasion, topic)


def _n(found: Statistics) -> str:
    return fixed(found.get("n"))


def _p(found: Statistics) -> str:
    return p_value(found.get("p"))


_LAYOUTS: dict[str, Callable[[_ResultBlock], Iterator[_Entry]]] = {
    "summary": _ResultBlock.summary,
    "frequencies": _ResultBlock.frequencies,
    "incidence": _ResultBlock.incidence,
    "anova": _ResultBlock.model,
    "mixed": _ResultBlock.model,
    "signed_rank": _ResultBlock.signed_rank,
    "paired_ratio": _ResultBlock.paired_ratio,
}

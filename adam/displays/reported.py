"""The part of the analyses' results that one display shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from adam.analyses.keys import Contrast, OneGroup, Statistics, Topic
from adam.analyses.results import AnalysisResult, Results
from adam.displays.layout import Remark
from adam.selection.occasions import Occasion
from adam.selection.populations import population_name
from adam.selection.reader import DatasetReader
from adam.selection.reporter import Reporter
from adam.selection.timepoints import TIME_VARIABLES, joined
from adam.spec.displays import Reporting


@dataclass(frozen=True, eq=False)
class Reported:
    """One analysis, narrowed to the display's parameters and time points."""

    reporter: Reporter
    analysis: AnalysisResult
    occasions: list[Occasion]
    names_population: bool  # in its caption, as the display has several

    @property
    def contrasts(self) -> tuple[Contrast, ...]:
        return self.analysis.contrasts

    @cached_property
    def groups(self) -> list[str]:
        """The groups that have results, or are compared."""
        named = {topic.name for topic, _ in self._results() if isinstance(topic, OneGroup)}
        named |= {name for each in self.contrasts for name in (each.first, each.second)}
        return [name for name in self.analysis.groups if name in named]

    @cached_property
    def given(self) -> set[str]:
        """The names of the statistics that it has anywhere."""
        return {name for _, statistics in self._results() for name in statistics}

    @property
    def is_empty(self) -> bool:
        return not self.given

    @property
    def caption(self) -> str:
        flag, title = self.analysis.population, self.analysis.title
        if flag and self.names_population:
            return f"{title}: {population_name(self.reporter.study, flag)}"
        return title

    @property
    def interval(self) -> str:
        return f"{100 * (self.analysis.level or 0):g}% CI"

    @property
    def method(self) -> str:
        """The method and the criterion in words; a summary needs none."""
        return "" if self.analysis.kind == "summary" else " ".join(self.analysis.procedure)

    def topics(self, occasion: Occasion) -> list[Topic]:
        return list(self.analysis.numbers.get(occasion, {}))

    def get(self, occasion: Occasion, topic: Topic) -> Statistics:
        """Return a group's or comparison's results; a footnote says why any are absent."""
        self.explain_absence(occasion, topic)
        return self.analysis.numbers.get(occasion, {}).get(topic, {})

    def explain_absence(self, occasion: Occasion, topic: Topic | None = None) -> None:
        if reason := self.analysis.why_missing(occasion, topic):
            self.reporter.footnote(f"{joined((self.analysis.title, str(occasion)))}: {reason}")

    def parameter(self, code: str) -> str:
        """Return the PARAM of a PARAMCD."""
        return self._parameter_names.get(code, code)

    def label(self, occasion: Occasion) -> str:
        what = self.parameter(occasion.parameter) or occasion.topic
        return joined((what, occasion.timepoint)) or self.analysis.title

    def absence(self) -> Remark:
        """Say why the analysis has nothing to show."""
        reasons = dict.fromkeys(
            gap.reason for gap in self.analysis.gaps if gap.occasion in (None, *self.occasions)
        )
        return Remark(" ".join(reasons) or "The analysis has no results to show.", self.caption)

    def _results(self) -> Iterator[tuple[Topic, Statistics]]:
        for occasion in self.occasions:
            yield from self.analysis.numbers.get(occasion, {}).items()

    @cached_property
    def _parameter_names(self) -> dict[str, str]:
        return DatasetReader(self.reporter, self.analysis.dataset, ()).parameter_names


def reported(reporter: Reporter, spec: Reporting, results: Results) -> list[Reported]:
    """Look up a display's analyses."""
    analyses = [_look_up(reporter, spec, results, index) for index in range(len(spec.analyses))]
    parameters, timepoints = [], []
    for analysis in analyses:
        parameters += [occasion.topic for occasion in analysis.occasions]
        timepoints += [name for occasion in analysis.occasions for name in occasion.time_names]
        if not analysis.numbers or not any(map(str, analysis.occasions)):
            # It has nothing to show, so any name of its dataset will do.
            reader = DatasetReader(reporter, analysis.dataset, ())
            parameters += reader.parameter_names
            timepoints += [
                v for name in TIME_VARIABLES if name in reader for v in reader.choices(name)
            ]
        parameters += analysis.parameters
    for index, code in enumerate(spec.parameters):
        what = "a parameter of these analyses"
        reporter.require(code, filter(None, parameters), what, ("parameters", index))
    for index, name in enumerate(spec.timepoints):
        reporter.require(name, timepoints, "a time point of these analyses", ("timepoints", index))
    several = len({analysis.population for analysis in analyses}) > 1
    return [Reported(reporter, each, _shown(each, spec), several) for each in analyses]


def _look_up(reporter: Reporter, spec: Reporting, results: Results, index: int) -> AnalysisResult:
    name = spec.analyses[index]
    names = (analysis.name for analysis in results.analyses)
    reporter.require(name, names, "an analysis of this study", ("analyses", index))
    runs = {each.population: each for each in results.analyses if each.name == name}
    if spec.population:
        reporter.require(spec.population, runs, f"a population of {name}", ("population",))
    return runs[spec.population or next(iter(runs))]


def _shown(analysis: AnalysisResult, spec: Reporting) -> list[Occasion]:
    occasions = [
        each for each in analysis.occasions if analysis.ran and each.is_at(spec.timepoints)
    ]
    if not spec.parameters:
        return occasions
    return [
        each for code in dict.fromkeys(spec.parameters) for each in occasions if each.topic == code
    ]

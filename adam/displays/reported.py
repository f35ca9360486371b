"""The part of the analyses' results that one display shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from adam.analyses.results import OVERALL, AnalysisResult
from adam.analyses.source import as_text
from adam.displays.context import Context
from adam.displays.layout import Remark
from adam.displays.numbers import Statistics
from adam.displays.source import TIME_VARIABLES, population_name
from adam.spec.displays import Reporting

_OPERATORS = (" - ", " / ")


class Occasion(NamedTuple):
    parameter: str
    timepoint: str


class Pair(NamedTuple):
    """A comparison, such as "Test - Reference", and its two groups."""

    name: str
    first: str
    second: str

    @property
    def is_ratio(self) -> bool:
        return self.name == f"{self.first} / {self.second}"


@dataclass(frozen=True, eq=False)
class Reported:
    """One analysis, narrowed to the display's parameters and time points."""

    context: Context
    analysis: AnalysisResult
    found: dict[Occasion, dict[str, Statistics]]  # by group or comparison
    names_population: bool  # in its caption, as the display has several

    @cached_property
    def pairs(self) -> list[Pair]:
        """The comparisons, whether or not they could be computed."""
        named = [*self._names, *(gap.group for gap in self.analysis.gaps)]
        return [pair for name in dict.fromkeys(named) if (pair := self._split(name))]

    @cached_property
    def groups(self) -> list[str]:
        """The groups that have results, or are compared; treatments come in their order."""
        names = [name for name in self._names if name in {*self._known_groups, ""}]
        names += [name for pair in self.pairs for name in (pair.first, pair.second)]
        if self.analysis.kind == "incidence" and self.analysis.by:
            names.append(OVERALL)
        ordered = [name for name in self.context.study.treatments if name in names]
        return list(dict.fromkeys([*ordered, *names]))

    @property
    def caption(self) -> str:
        flag = self.analysis.population
        title = self.analysis.title
        return (
            f"{title}: {population_name(self.context, flag)}"
            if flag and self.names_population
            else title
        )

    @property
    def interval(self) -> str:
        return f"{100 * (self.analysis.level or 0):g}% CI"

    @property
    def is_logged(self) -> bool:
        return getattr(self.context.study.spec.analyses[self.analysis.name], "scale", "") == "log"

    @property
    def method(self) -> str:
        """The method and the criterion in words; a summary needs none."""
        _selection, *paragraphs = self.analysis.method.split("\n")
        return "" if self.analysis.kind == "summary" else " ".join(paragraphs)

    def get(self, occasion: Occasion, group: str) -> Statistics:
        """Return a group's or comparison's results; a footnote says why any are absent."""
        if reason := self.analysis.why_missing(*occasion, group):
            what = ", ".join(filter(None, (self.analysis.title, *occasion)))
            self.context.note(f"{what}: {reason}")
        return self.found[occasion].get(group, {})

    def parameter(self, code: str) -> str:
        """Return the PARAM of a PARAMCD."""
        return self._parameters.get(code, code)

    def label(self, occasion: Occasion) -> str:
        named = filter(None, (self.parameter(occasion.parameter), occasion.timepoint))
        return ", ".join(named) or self.analysis.title

    def absence(self) -> Remark:
        """Say why the analysis has nothing to show."""
        reasons = dict.fromkeys(
            gap.reason
            for gap in self.analysis.gaps
            if not self.found or any(gap.parameter in ("", o.parameter) for o in self.found)
        )
        return Remark(" ".join(reasons) or "The analysis has no results to show.", self.caption)

    @property
    def is_empty(self) -> bool:
        return not any(self.found.values())

    @cached_property
    def _names(self) -> list[str]:
        return list(dict.fromkeys(name for groups in self.found.values() for name in groups))

    @cached_property
    def _parameters(self) -> dict[str, str]:
        frame = self.context.study.datasets[self.analysis.dataset].frame
        if "PARAMCD" not in frame:
            return {}
        pairs = frame[["PARAMCD", "PARAM"]].drop_duplicates()
        return dict(zip(pairs["PARAMCD"], pairs["PARAM"], strict=True))

    @cached_property
    def _known_groups(self) -> set[str]:
        study, by = self.context.study, self.analysis.by
        frames = [study.datasets[name].frame for name in (self.analysis.dataset, "ADSL")]
        return {*study.treatments, *(v for f in frames if by in f for v in as_text(f[by]).unique())}

    def _split(self, name: str) -> Pair | None:
        """A group's own name may hold an operator, so each place to split is tried."""
        for operator in _OPERATORS if name not in self._known_groups else ():
            parts = name.split(operator)
            for cut in range(1, len(parts)):
                first, second = operator.join(parts[:cut]), operator.join(parts[cut:])
                if {first, second} <= self._known_groups:
                    return Pair(name, first, second)
        return None


def reported(context: Context, spec: Reporting, kinds: tuple[str, ...] = ()) -> list[Reported]:
    """Look up a display's analyses; `kinds` are those that it can show, by default all."""
    analyses = [_look_up(context, spec, index, kinds) for index in range(len(spec.analyses))]
    parameters = dict.fromkeys(
        code for analysis in analyses for code in _parameters(context, analysis)
    )
    for index, code in enumerate(spec.parameters):
        context.require(code, parameters, "a parameter of these analyses", ("parameters", index))
    timepoints = dict.fromkeys(t for analysis in analyses for t in _timepoints(context, analysis))
    for index, name in enumerate(spec.timepoints):
        context.require(name, timepoints, "a time point of these analyses", ("timepoints", index))
    several = len({analysis.population for analysis in analyses}) > 1
    return [
        Reported(context, analysis, _narrowed(analysis, spec), several) for analysis in analyses
    ]


def _look_up(
    context: Context, spec: Reporting, index: int, kinds: tuple[str, ...]
) -> AnalysisResult:
    name, at = spec.analyses[index], ("analyses", index)
    every = context.study.results.analyses
    context.require(name, dict.fromkeys(a.name for a in every), "an analysis of this study", at)
    runs = {analysis.population: analysis for analysis in every if analysis.name == name}
    if spec.population:
        context.require(spec.population, runs, f"a population of {name}", ("population",))
    analysis = runs[spec.population or next(iter(runs))]
    if kinds and analysis.kind not in kinds:
        message = f"{name} is of kind {analysis.kind}, which this figure cannot show."
        remedy = f"Name an analysis of kind {' or '.join(kinds)}."
        raise context.error("display-wrong-analysis", message, remedy, at)
    return analysis


def _parameters(context: Context, analysis: AnalysisResult) -> list[str]:
    """An analysis without records has no parameters; then any of the dataset's will do."""
    named = [*analysis.parameters, *(row[2] for row in analysis.rows)]
    frame = context.study.datasets[analysis.dataset].frame
    return named or list(frame["PARAMCD"].unique() if "PARAMCD" in frame else ())


def _timepoints(context: Context, analysis: AnalysisResult) -> list[str]:
    named = [*(row[3] for row in analysis.rows), *(gap.timepoint for gap in analysis.gaps)]
    if not analysis.rows:
        frame = context.study.datasets[analysis.dataset].frame
        named += [
            value for name in TIME_VARIABLES if name in frame for value in frame[name].unique()
        ]
    return [name for name in named if name]


def _narrowed(analysis: AnalysisResult, spec: Reporting) -> dict[Occasion, dict[str, Statistics]]:
    found: dict[Occasion, dict[str, dict[str, float]]] = {}
    for _, _, parameter, timepoint, group, statistic, value in analysis.rows:
        found.setdefault(Occasion(parameter, timepoint), {}).setdefault(group, {})[statistic] = (
            value
        )
    for gap in analysis.gaps:
        if gap.parameter:
            found.setdefault(Occasion(gap.parameter, gap.timepoint), {})
    order = spec.parameters or list(dict.fromkeys(o.parameter for o in found))
    return {
        occasion: dict(groups)
        for parameter in order
        for occasion, groups in found.items()
        if occasion.parameter == parameter
        and (not spec.timepoints or occasion.timepoint in ("", *spec.timepoints))
    }

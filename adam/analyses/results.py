"""What the analyses found, and how; tables, figures, define.xml and the review page read this."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from adam.analyses.keys import Contrast, Numbers, ResultRow, Topic, result_rows, results_frame
from adam.selection.attendance import Attendance
from adam.selection.clauses import WhereClause
from adam.selection.occasions import Occasion
from sdtm_in.messages import Finding


@dataclass(frozen=True)
class Verdict:
    """The answer to one question, in a sentence with its numbers."""

    analysis: str
    text: str
    passed: bool | None  # None: there is no criterion, or no number to hold against it
    primary: bool
    population: str = ""
    parameter: str = ""
    timepoint: str = ""
    group: str = ""


@dataclass(frozen=True)
class Gap:
    """Why numbers are absent. No occasion, or no topic, stands for all."""

    reason: str  # a sentence
    occasion: Occasion | None = None
    topic: Topic | None = None


@dataclass(frozen=True, eq=False)
class AnalysisResult:
    """One analysis in one population: what it read, how it worked and what came out."""

    name: str
    kind: str
    title: str
    primary: bool
    dataset: str
    population: str  # the flag's name; empty for all subjects
    parameters: tuple[str, ...]  # PARAMCDs; none for a dataset without
    variable: str  # the analysis variable
    by: str  # the variable that forms the groups; empty without groups
    reads: str  # the selection, in words
    procedure: tuple[str, ...]  # the method and the criterion, in paragraphs
    conditions: tuple[str, ...] = ()  # its `subjects` and `where`, as stated
    clauses: tuple[WhereClause, ...] = ()  # of the primary parameters
    secondary: tuple[str, ...] = ()  # the parameters of a primary analysis that are not primary
    attendance: Attendance = Attendance()
    groups: tuple[str, ...] = ()
    contrasts: tuple[Contrast, ...] = ()
    is_logged: bool = False
    level: float | None = None  # of `lower` and `upper`, such as 0.9
    limits: tuple[float, float] | None = None  # the margins of equivalence
    ran: bool = True  # False: an analysis that it `requires` did not pass; `gaps` says which
    occasions: tuple[Occasion, ...] = ()  # those that it has, or would have, results for
    # Equal at an occasion for two analyses that select the same records of a dataset.
    fingerprints: dict[Occasion, int] = field(default_factory=dict)
    numbers: Numbers = field(default_factory=dict)
    verdicts: tuple[Verdict, ...] = ()
    gaps: tuple[Gap, ...] = ()
    # Of a model: `group`, `fitted`, `residual` (on the model's scale) and its normal `quantile`.
    residuals: dict[Occasion, pd.DataFrame] = field(default_factory=dict)

    @property
    def method(self) -> str:
        """Plain sentences, one paragraph a line."""
        return "\n".join((self.reads, *self.procedure))

    @property
    def primary_parameters(self) -> tuple[str, ...]:
        return tuple(code for code in self.parameters if code not in self.secondary)

    @property
    def rows(self) -> tuple[ResultRow, ...]:
        return tuple(result_rows(self.name, self.population, self.numbers))

    def why_missing(self, occasion: Occasion, topic: Topic | None = None) -> str:
        """Return the reason why these results are absent, or "" if there is none."""
        for gap in self.gaps:
            if gap.occasion in (None, occasion) and gap.topic in (None, topic):
                return gap.reason
        return ""


@dataclass(frozen=True, eq=False)
class Results:
    """Every analysis in the order of the study file, each followed by its repeats (`also`)."""

    analyses: tuple[AnalysisResult, ...]
    findings: tuple[Finding, ...] = ()

    def get(self, name: str, population: str | None = None) -> AnalysisResult | None:
        """Return an analysis in its own population, or in one where it is repeated."""
        named = (analysis for analysis in self.analyses if analysis.name == name)
        return next((a for a in named if population in (None, a.population)), None)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each statistic, unrounded. What could not be computed has no row."""
        return results_frame(row for analysis in self.analyses for row in analysis.rows)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Those of the analyses that are primary or have a criterion."""
        return tuple(v for analysis in self.analyses for v in analysis.verdicts)

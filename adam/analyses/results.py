"""What the analyses found, and how; tables, figures, define.xml and the review page read this."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import pandas as pd

from sdtm_in.messages import Finding

KEYS = ("analysis", "population", "parameter", "timepoint", "group", "statistic")
COLUMNS = (*KEYS, "value")
OVERALL = "Overall"  # the group of all treatments together

Row = tuple[str, str, str, str, str, str, float]
Comparator = Literal["EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN"]


@dataclass(frozen=True)
class Check:
    """One condition that the analysed records meet, as a Define-XML range check."""

    dataset: str  # the analysis's own, or ADSL
    variable: str
    comparator: Comparator
    values: tuple[str, ...]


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
    """Why numbers are absent. An empty parameter, timepoint or group stands for all."""

    reason: str  # a sentence
    parameter: str = ""
    timepoint: str = ""
    group: str = ""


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
    selection: tuple[Check, ...]  # PARAMCD included; what no check can say is in `method`
    method: str  # plain sentences, one paragraph a line
    level: float | None = None  # of `lower` and `upper`, such as 0.9
    limits: tuple[float, float] | None = None  # the margins of equivalence
    ran: bool = True  # False: an analysis that it `requires` did not pass; `gaps` says which
    rows: tuple[Row, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    gaps: tuple[Gap, ...] = ()
    # Of a model: parameter, timepoint, USUBJID, group, fitted, residual (on the model's scale).
    residuals: pd.DataFrame | None = None
    secondary: tuple[str, ...] = ()  # the parameters of a primary analysis that are not primary

    def primary_part(self) -> "AnalysisResult":
        """Narrow the parameters and the selection to the primary parameters."""
        if not self.secondary:
            return self
        codes = tuple(code for code in self.parameters if code not in self.secondary)
        others = (check for check in self.selection if check.variable != "PARAMCD")
        check = Check(self.dataset, "PARAMCD", "IN" if codes[1:] else "EQ", codes)
        return replace(self, parameters=codes, selection=(check, *others), secondary=())

    def why_missing(self, parameter: str = "", timepoint: str = "", group: str = "") -> str:
        """Return the reason why these results are absent, or "" if there is none."""
        for gap in self.gaps:
            pairs = ((gap.parameter, parameter), (gap.timepoint, timepoint), (gap.group, group))
            if all(not scope or scope == asked for scope, asked in pairs):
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
        rows = [row for analysis in self.analyses for row in analysis.rows]
        types = {**dict.fromkeys(KEYS, "str"), "value": "float64"}
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Those of the analyses that are primary or have a criterion."""
        return tuple(v for analysis in self.analyses for v in analysis.verdicts)

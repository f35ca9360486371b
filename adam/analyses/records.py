"""Select the records of one analysis in one population."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from adam.analyses.results import Check
from adam.analyses.source import Place, Source, as_text, name_rows
from adam.spec.analyses import NONE, Comparison, Selection, Values
from sdtm_in.messages import Severity

_DEFAULT_GROUPS = ("TRTP", "TRTA", "TRT01P")
_NAMING = ["USUBJID", "parameter", "timepoint"]


@dataclass(frozen=True, eq=False)
class Cell:
    """The records of one parameter at one time point."""

    parameter: str
    timepoint: str
    frame: pd.DataFrame


class Records:
    """The selected records, and the same selection as checks and in words.

    `frame` has USUBJID, `parameter`, `timepoint`, `period` and `group`, all text, and whatever
    `load` has added.
    """

    def __init__(self, source: Source, spec: Selection, repeat: int | None = None) -> None:
        self.source, self.spec = source, spec
        self.checks: list[Check] = []
        self.parameters: list[str] = []
        self.time: list[str] = []
        self._conditions: list[str] = []
        self._narrowed_by_adsl: list[tuple[str, Place]] = []
        own: Place = () if repeat is None else ("also", repeat)
        variant = spec if repeat is None else spec.also[repeat]

        self.population = variant.population or ""
        self._members = self._select_subjects((*own, "population"))
        rows = self._select_parameters(self._select_flagged())
        timepoint = self._name_timepoints(rows)
        rows = self._select_timepoints(rows, timepoint)
        rows &= np.append(self._members, False)[source.subject]
        rows = self._select_where(rows, spec.where, ("where",))
        if variant is not spec:
            rows = self._select_where(rows, variant.where, (*own, "where"))
        self._by_place = (*own, "by") if variant.by else ("by",)
        self.by = self._grouping_variable(variant.by or spec.by)

        self.frame = pd.DataFrame(
            {
                "USUBJID": source.frame.USUBJID,
                "parameter": source.frame.get("PARAMCD", ""),
                "timepoint": timepoint,
                "period": as_text(source.frame.APERIOD) if "APERIOD" in source else "",
                "group": as_text(source.column(self.by)) if self.by else "",
            }
        )[rows]
        if "PARAMCD" in source:
            found = set(self.frame.parameter.unique())
            present = [code for code in source.levels("PARAMCD") if code in found]
            self.parameters = list(dict.fromkeys(spec.parameters)) or present
            self._add_check("PARAMCD", self.parameters)
        self.groups = source.levels(self.by) if self.by else [""]

    def describe(self) -> str:
        """Say in words which records are read."""
        names = {population.flag: population.name for population in self.source.study.populations}
        who = "all subjects"
        if flag := self.population:
            who = f"the subjects with {_one_of(flag, ['Y'])}"
            who += f" ({names[flag]} population)" if flag in names else ""
        who += f" for whom {self.spec.subjects.strip()}" if self.spec.subjects else ""
        where = f" where {' and '.join(self._conditions)}" if self._conditions else ""
        grouped = f", grouped by {self.by}" if self.by else ""
        return f"Reads the {self.source.name} records{where}, of {who}{grouped}."

    def load(self, column: str, variable: str, at: Place, *, numeric: bool = False) -> None:
        """Add a variable to the frame: as numbers, or else as categories in text."""
        self.source.variable(variable, at, numeric=numeric)
        values = self.source.column(variable).loc[self.frame.index]
        self.frame[column] = values if numeric else as_text(values)

    def load_values(self, spec: Values, *, numeric: bool = True) -> None:
        """Add the analysis variable as `value`, and leave out records that are in no group."""
        source, at = self.source, ("variable",)
        source.require(spec.variable, source.dataset.variables, f"a variable of {source.name}", at)
        self.load("value", spec.variable, at, numeric=numeric)
        if self.by:
            self.leave_out(self.frame.group == "", f"records without {self.by}")

    def drop_missing(self) -> None:
        values = self.frame.value
        self.frame = self.frame[values.notna() & (values != "")]

    def load_complete(self, variable: str, at: Place, *, numeric: bool = False) -> None:
        """Add a variable under its own name, and leave out the records that lack it."""
        self.load(variable, variable, at, numeric=numeric)
        values = self.frame[variable]
        self.leave_out(values.isna() | (values == ""), f"records without {variable}")

    def leave_out(self, rows: pd.Series, what: str, severity: Severity = "warning") -> None:
        """Remove rows from the frame, with a finding that names them."""
        if rows.any():
            remedy = "If that is meant, say so with `where`." if severity == "warning" else ""
            names = name_rows(self.frame.loc[rows, _NAMING])
            message = f"{what} are left out."
            finding = self.source.finding(severity, "left-out", message, remedy, (), names)
            self.source.findings.append(finding)
            self.frame = self.frame[~rows]

    def require_unique(self, *within: str, remedy: str = "") -> None:
        """Stop if a subject has two records for a parameter, a time point and these columns."""
        keys = [*_NAMING, *within]
        repeated = self.frame.loc[self.frame.duplicated(keys), keys].drop_duplicates()
        if len(repeated):
            raise self.source.error(
                "repeated-records",
                "these subjects have more than one record where one is analysed.",
                remedy or "Select one with `where` or `flag`, or tell them apart with `time`.",
                records=name_rows(repeated),
            )

    def timepoints(self) -> dict[str, list[str]]:
        """Return the time points to analyse for each parameter, as the frame now stands."""
        found = self.frame.groupby("parameter").timepoint.unique()
        order = {name: place for place, name in enumerate(self._timepoint_order)}
        return {
            code: list(self._listed)
            or sorted(found.get(code, [""]), key=lambda name: order.get(name, -1))
            for code in self.parameters or [""]
        }

    def cells(self) -> Iterator[Cell]:
        rows = self.frame.groupby(["parameter", "timepoint"]).indices
        for code, timepoints in self.timepoints().items():
            for timepoint in timepoints:
                yield Cell(code, timepoint, self.frame.iloc[rows.get((code, timepoint), [])])

    def pairs(self, spec: Comparison) -> dict[str, tuple[str, str]]:
        """Return the groups to compare, by the comparison's name."""
        if not self.by or len(self.groups) < 2:
            remedy = "Name a variable with at least two values in `by`."
            raise self.source.error(
                "no-groups", "there is nothing to compare.", remedy, self._by_place
            )
        operator = "/" if spec.ratios else "-"
        every = {f"{a} {operator} {b}": (a, b) for a, b in permutations(self.groups, 2)}
        for place, name in enumerate(spec.compare):
            what = f"a {'ratio' if spec.ratios else 'difference'} of two values of {self.by}"
            self.source.require(name, every, what, ("compare", place))
        names = spec.compare or [f"{a} {operator} {b}" for a, b in combinations(self.groups, 2)]
        return {name: every[name] for name in names}

    def members(self) -> pd.DataFrame | None:
        """Return USUBJID and `group` of each subject's groups by ADSL, if ADSL can tell."""
        adsl = self.source.adsl.frame[self._members]
        if not self.by:
            return adsl[["USUBJID"]].assign(group="")
        pattern = rf"TRT\d\d{self.by[-1]}" if self.by in ("TRTP", "TRTA") else self.by
        names = [name for name in adsl if re.fullmatch(pattern, name)]
        parts = [adsl[["USUBJID"]].assign(group=as_text(adsl[name])) for name in names]
        return pd.concat(parts, ignore_index=True).drop_duplicates() if parts else None

    def denominators(self) -> pd.DataFrame:
        """Return `members` for an analysis that counts subjects who have no record."""
        if self._narrowed_by_adsl:
            name, at = self._narrowed_by_adsl[0]
            message = (
                f"`where` tests ADSL's {name}, but does not take subjects out of denominators."
            )
            raise self.source.error("denominator", message, "Move that test to `subjects`.", at)
        members = self.members()
        if members is None:
            message = f"ADSL does not tell which subjects are in each group of {self.by}."
            remedy = "Group by TRTP, TRTA or a variable of ADSL."
            raise self.source.error("denominator", message, remedy, self._by_place)
        return members

    def _add_check(self, variable: str, values: Sequence[str]) -> None:
        if values:
            home = self.source.home(variable).name
            self.checks.append(Check(home, variable, "IN" if values[1:] else "EQ", tuple(values)))

    def _select_subjects(self, at: Place) -> np.ndarray:
        source, adsl = self.source, self.source.adsl
        members = np.ones(len(adsl.frame), bool)
        if self.population:
            flags = [population.flag for population in source.study.populations]
            flags += [name for name in adsl.variables if name.endswith("FL")]
            source.require(self.population, flags, "a population flag of ADSL", at)
            members = (adsl.frame[self.population] == "Y").to_numpy()
            self._add_check(self.population, ["Y"])
        if self.spec.subjects:
            members = source.holds(adsl, self.spec.subjects, ("subjects",), members)
            self.checks += source.checks(adsl, self.spec.subjects)
        return members

    def _select_flagged(self) -> np.ndarray:
        source, flag = self.source, self.spec.analysis_flag
        if flag is None and source.dataset.structure == "BDS" and "ANL01FL" in source:
            flag = "ANL01FL"
        if flag is None or flag == NONE:
            return np.ones(len(source.frame), bool)
        flags = [name for name in source.dataset.variables if name.endswith("FL")]
        source.require(flag, [*flags, NONE], f"a flag of {source.name}", ("analysis_flag",))
        self._add_check(flag, ["Y"])
        self._conditions.append(_one_of(flag, ["Y"]))
        return (source.frame[flag] == "Y").to_numpy()

    def _select_parameters(self, rows: np.ndarray) -> np.ndarray:
        source, codes = self.source, self.spec.parameters
        if not codes:
            return rows.copy()
        valid = source.levels("PARAMCD") if "PARAMCD" in source else []
        for place, code in enumerate(codes):
            source.require(code, valid, f"a parameter of {source.name}", ("parameters", place))
        self._conditions.append(_one_of("PARAMCD", codes))
        return rows & source.frame.PARAMCD.isin(codes).to_numpy()

    def _name_timepoints(self, rows: np.ndarray) -> pd.Series:
        source, spec = self.source, self.spec
        if isinstance(spec, Values):
            usual = [name for name in ("ATPT", "AVISIT") if name in source]
            filled = [name for name in usual if (source.frame[name][rows] != "").any()]
            if not filled and spec.timepoints:
                filled = [
                    name for name in usual if spec.timepoints[0] in source.levels(name)
                ] or usual[-1:]
            usual = filled[::-1] if self._time_points_recur(rows, filled) else filled[:1]
            self.time = usual if spec.time is None else spec.time
        names = pd.Series("", source.frame.index, "str")
        self._timepoint_order = [""]
        for place, variable in enumerate(self.time):
            source.variable(variable, ("time", place))
            names = (names + ", " + as_text(source.column(variable))).str.strip(", ")
            levels = ["", *source.levels(variable)]
            self._timepoint_order = [
                f"{outer}, {level}".strip(", ")
                for outer in self._timepoint_order
                for level in levels
            ]
        return names

    def _time_points_recur(self, rows: np.ndarray, filled: list[str]) -> bool:
        """Whether ATPT alone would not tell a subject's records apart."""
        if len(filled) < 2:
            return False
        frame = self.source.frame[rows].filter(["USUBJID", "PARAMCD", "APERIOD", "ATPT", "AVISIT"])
        frame = frame[frame.ATPT != ""].drop_duplicates()
        return bool(frame.drop(columns="AVISIT").duplicated().any())

    def _select_timepoints(self, rows: np.ndarray, timepoint: pd.Series) -> np.ndarray:
        listed = self.spec.timepoints if isinstance(self.spec, Values) else []
        self._listed: dict[str, None] = {}
        if not listed:
            return rows
        variables = ", ".join(self.time)
        for place, name in enumerate(listed):
            what = f"a value of {variables}" if variables else f"a time point of {self.source.name}"
            valid = filter(None, self._timepoint_order)
            self.source.require(name, valid, what, ("timepoints", place))
        if len(self.time) == 1:
            self._add_check(variables, listed)
        self._conditions.append(_one_of(variables, listed))
        parts = [as_text(self.source.column(name)) for name in self.time]
        for name in listed:  # a visit alone stands for all its time points
            held = set(timepoint[rows & np.any([part == name for part in parts], axis=0)])
            meant = [whole for whole in self._timepoint_order if whole in held]
            self._listed |= dict.fromkeys(meant or [name])
        return rows & timepoint.isin(list(self._listed)).to_numpy()

    def _select_where(self, rows: np.ndarray, where: str | None, at: Place) -> np.ndarray:
        if not where:
            return rows
        source = self.source
        checks = source.checks(source.dataset, where)
        self.checks += checks
        self._conditions.append(f"({where.strip()})")
        if source.dataset is not source.adsl:
            names = (check.variable for check in checks)
            self._narrowed_by_adsl += [(n, at) for n in names if n in source.adsl.variables]
        return source.holds(source.dataset, where, at, rows)

    def _grouping_variable(self, name: str | None) -> str:
        if name == NONE:
            return ""
        name = name or next((n for n in _DEFAULT_GROUPS if n in self.source), _DEFAULT_GROUPS[-1])
        return self.source.variable(name, self._by_place).name


def _one_of(variable: str, values: Sequence[str]) -> str:
    quoted = ", ".join(f'"{value}"' for value in values)
    return f"{variable} in ({quoted})" if values[1:] else f"{variable} == {quoted}"

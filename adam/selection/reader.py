"""A dataset as an analysis or a display reads it, with ADSL's variables in reach."""

import ast
import re
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from adam import standards
from adam.metadata import Codelist, Dataset, Variable
from adam.selection.levels import Levels, classify, written
from adam.selection.reporter import Place, Reporter
from adam.selection.rows import NO_PERIOD, Floats, Integers, Mask
from adam.spec.displays import Shown
from adam.spec.syntax import parse
from sdtm_in.messages import InputError

NUMERIC = ("integer", "float")

_TREATMENT = re.compile(r"TRT(\d\d)?[PA]")
# Most of a study's analyses and tables group the same few variables, and datasets never change.
_LEVELS: WeakKeyDictionary[Dataset, dict[str, Levels]] = WeakKeyDictionary()


class NoRecords(Exception):
    """The study file says that a listed domain has no record, so it has no variables."""


class DatasetReader:
    """An analysis dataset or, for a listing, an SDTM domain."""

    def __init__(self, reporter: Reporter, name: str, at: Place, *, listed: bool = False) -> None:
        study = reporter.study
        self.reporter, self.study, self.listed = reporter, study, listed
        self.name = name.upper()
        self._require_readable(at)
        self.adsl = study.datasets["ADSL"]
        self.dataset: Dataset | None = study.datasets.get(self.name)
        self.frame = (self.dataset or study.sdtm.domains[self.name]).frame
        self.variables = self.dataset.variables if self.dataset else {}
        self.is_findings = self.dataset is not None and self.dataset.structure == "BDS"
        self._evaluated: dict[str, pd.Series] = {}
        self._levels = _LEVELS.setdefault(self.dataset, {}) if self.dataset and not listed else {}

    def __contains__(self, variable: str) -> bool:
        return variable in self.frame

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def subjects(self) -> "DatasetReader":
        """The reader of ADSL."""
        return self if self.name == "ADSL" else DatasetReader(self.reporter, "ADSL", ())

    @cached_property
    def subject(self) -> Integers:
        """Each record's row in ADSL, or -1."""
        if "USUBJID" not in self:
            message = (
                f"{self.name} has no USUBJID, so its records belong to no population or group."
            )
            remedy = "Name another dataset, or list this one without a population."
            raise self.reporter.error("wrong-type", message, remedy, ("dataset",))
        places, identifiers = pd.factorize(self.frame["USUBJID"])
        return pd.Index(self.adsl.frame["USUBJID"]).get_indexer(identifiers)[places]

    @cached_property
    def period(self) -> Integers:
        if "APERIOD" not in self:
            return np.full(len(self), NO_PERIOD)
        return self.frame["APERIOD"].fillna(NO_PERIOD).to_numpy(np.intp)

    def of_subjects(self, subjects: Mask) -> Mask:
        """Return the records of these rows of ADSL."""
        return np.append(subjects, False)[self.subject]

    def about(self, name: str) -> Variable | None:
        return self.variables.get(name) if name in self else self.adsl.variables.get(name)

    def require_variable(self, name: str, at: Place, types: tuple[str, ...] = ()) -> None:
        """Stop unless the dataset or ADSL has the variable, as one of these types if given."""
        where = "ADSL" if self.name == "ADSL" else f"{self.name} or ADSL"
        valid = [*self.frame, *self.adsl.variables]
        self.reporter.require(name, valid, f"a variable of {where}", at)
        variable = self.about(name)
        if types and variable and variable.type not in types:
            message = f"{name} is of type {variable.type}, which cannot be used here."
            remedy = f"Name a {'numeric or text' if 'text' in types else 'numeric'} variable."
            raise self.reporter.error("wrong-type", message, remedy, at)

    def column(self, name: str) -> pd.Series:
        """Return a variable's value for each record."""
        return self.frame[name] if name in self else self.from_adsl(name)

    def from_adsl(self, name: str) -> pd.Series:
        values = self.adsl.frame[name].array.take(self.subject, allow_fill=True)
        return pd.Series(values, self.frame.index)

    def is_copied(self, name: str) -> bool:
        """Whether a variable is ADSL's, and not the dataset's own under the same name."""
        if name not in self.adsl.variables or name not in self:
            return name in self.adsl.variables
        return _are_equal(self.frame[name], self.from_adsl(name))

    def is_inherited(self, name: str) -> bool:
        """Whether a name means the subject's value: ADSL's, or one in its reach such as DM's."""
        if name in self or name in self.adsl.variables:
            return self.is_copied(name)
        try:
            of_subjects, own = self.subjects._evaluate(name, ()), self._evaluate(name, ())
        except InputError:  # only records have it
            return False
        return _are_equal(own, pd.Series(of_subjects.array.take(self.subject, allow_fill=True)))

    def own_codelist(self, name: str, parameter: str) -> Codelist | None:
        """Return the codes that one parameter gives a variable. A baseline has the value's."""
        variable = self.about("AVALC" if name == "BASEC" else name)
        own = dict(variable.by_parameter).get(parameter) if variable else None
        return own.codelist if own else None

    def numbers(self, name: str) -> Floats:
        return self.column(name).to_numpy(np.float64, na_value=np.nan)

    def levels(self, name: str) -> Levels:
        """Return a variable as categories that are named as in the data."""
        if name not in self._levels:
            self._levels[name] = self.classified(Shown.model_construct(value=name), decoded=False)
        return self._levels[name]

    def classified(
        self, shown: Shown, at: Place = (), parameter: str = "", *, decoded: bool = True
    ) -> Levels:
        """Return a value as categories; those of one `parameter` follow its own codes."""
        name = shown.value.strip()
        values = self._evaluate(name, (*at, "value"))
        label, codelist = self._describe(name)
        declared = {code: text or code for code, text in shown.codes.items()}
        variable, rank = self.about(name), self._rank(name)
        if own := self.own_codelist(name, parameter):
            codelist, rank = own, None
        elif parameter and name == "AVALC":
            rank = self._numbers_of_results(parameter)
        if variable and variable.empty == "no" and not self.listed and "" not in declared:
            values = values.replace("", "N")
        label = label if shown.label is None else shown.label
        return classify(values, label, declared, codelist, rank, decoded=decoded)

    def choices(self, name: str) -> list[str]:
        """Return the values that a variable can have, in order, whether or not any has them."""
        if name not in self and self.name != "ADSL":
            return self.subjects.choices(name)
        codelist = self._describe(name)[1]
        listed = [term.code for term in codelist.terms] if codelist else []
        if _TREATMENT.fullmatch(name):
            listed = list(self.study.treatments)
        found = [level.name for level in self.levels(name).levels]
        if self._rank(name) is None and self.levels(name).numbers is None:
            found.sort()
        return list(filter(None, dict.fromkeys([*listed, *found])))

    def outcome(self, condition: str, at: Place) -> pd.Series:
        """Evaluate a condition, which may be unknown, on every record."""
        outcome = self._evaluate(condition, at)
        if not pd.api.types.is_bool_dtype(outcome):
            message = f"`{condition}` is not a condition."
            raise self.reporter.error(
                "wrong-type", message, 'Write a comparison, such as X == "Y".', at
            )
        return outcome

    def holds(self, condition: str, among: Mask, at: Place) -> Mask:
        """Return those of the records `among` that meet a condition, which should be known."""
        outcome = self.outcome(condition, at)
        unknown = np.flatnonzero(among & outcome.isna().to_numpy())
        if len(unknown):
            remedy = (
                "Add `missing(X) or ...` to keep them, or `known(X) and ...` to leave them out."
            )
            named = self.identify(unknown)
            if not self.reporter.is_display:
                message = f"`{condition}` is unknown for these records, as a value is missing."
                raise self.reporter.error("unknown-condition", message, remedy, at, named)
            message = (
                f"`{condition}` is unknown for {len(unknown)} of the records of {self.name}, "
                "which are taken not to meet it."
            )
            self.reporter.warn("unknown-condition", message, remedy, at, named)
        return among & outcome.to_numpy(bool, na_value=False)

    def identify(self, records: Integers) -> list[str]:
        """Name records by their keys."""
        keys = self.dataset.keys if self.dataset else ("USUBJID", f"{self.name}SEQ")
        columns = [as_text(self.frame[k].iloc[records]) for k in keys if k in self.frame]
        columns = [column for column in columns if column.name != "STUDYID"]
        return [", ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]

    @cached_property
    def parameter_names(self) -> dict[str, str]:
        """The PARAM of each PARAMCD, with the code where two read alike."""
        if "PARAMCD" not in self or "PARAM" not in self:
            return {}
        pairs = self.frame[["PARAMCD", "PARAM"]].drop_duplicates()
        shared = pairs["PARAM"].duplicated(keep=False)
        names = pairs["PARAM"].mask(shared, pairs["PARAM"] + " (" + pairs["PARAMCD"] + ")")
        found: dict[str, str] = {}
        for code, name in zip(pairs["PARAMCD"], names, strict=True):
            found[code] = f"{found[code]} / {name}" if code in found else name
        return found

    def _require_readable(self, at: Place) -> None:
        study, name = self.study, self.name
        valid = [
            dataset.name
            for dataset in study.datasets.values()
            if dataset.structure != "SUMMARY" or self.reporter.is_display
        ]
        if name in valid:
            return
        if self.listed and name in study.spec.input.empty and name not in study.sdtm.domains:
            raise NoRecords
        if self.listed:
            valid += study.sdtm.domains
        elif self.reporter.is_display and name in study.sdtm.domains:
            raise self._not_adam(name, at)
        what = "a dataset of this study" if self.listed else "an analysis dataset"
        self.reporter.require(name, valid, what, at)

    def _evaluate(self, expression: str, at: Place) -> pd.Series:
        if expression in self._evaluated:
            return self._evaluated[expression]
        variable = self.about(expression)
        if expression in self or (variable and self.dataset):
            values = self.column(expression).copy(deep=False)
            values.attrs["kind"] = variable.type if variable else ""
        else:
            if self.reporter.is_display and not self.listed:
                self._refuse_sdtm(expression, at)
            values = self.study.evaluate(self.name, expression, self.reporter.place(at))
        self._evaluated[expression] = values
        return values

    def _refuse_sdtm(self, expression: str, at: Place) -> None:
        for node in ast.walk(parse(expression)):
            name = node.id if isinstance(node, ast.Name) else ""
            if name in self.study.sdtm.domains and name not in self:
                raise self._not_adam(name, at)

    def _describe(self, name: str) -> tuple[str, Codelist | None]:
        if self.dataset is None and name in self:
            info = self.study.sdtm.domains[self.name].columns.get(name)
            return (info.label if info else "") or name, standards.codelist(name)
        variable = self.about(name)
        return (variable.label, variable.codelist) if variable else (name, None)

    def _rank(self, name: str) -> pd.Series | None:
        """Return the numbers that order a variable: AVISITN for AVISIT, VISITNUM for VISIT."""
        for twin in (f"{name}N", f"{name}NUM"):
            is_beside = twin in self or (name not in self and twin in self.adsl.variables)
            if is_beside and pd.api.types.is_numeric_dtype(self.column(twin)):
                return self.column(twin).reset_index(drop=True)
        return None

    def _numbers_of_results(self, parameter: str) -> pd.Series | None:
        """Return a parameter's AVAL, if each of its texts has one number."""
        if "AVAL" not in self:
            return None
        own = self.frame["PARAMCD"] == parameter
        pairs = self.frame.loc[own & (self.frame["AVALC"] != ""), ["AVALC", "AVAL"]]
        pairs = pairs.drop_duplicates()
        if pairs["AVAL"].isna().all() or not pairs["AVALC"].is_unique:
            return None
        return self.frame["AVAL"].where(own).reset_index(drop=True)

    def _not_adam(self, domain: str, at: Place) -> Exception:
        return self.reporter.error(
            "reads-sdtm",
            f"{domain} is an SDTM domain; tables and figures read analysis datasets only.",
            "Derive what it needs in an analysis dataset, or make it a listing.",
            at,
        )


def _are_equal(one: pd.Series, other: pd.Series) -> bool:
    if one.dtype.kind != other.dtype.kind:
        return False
    other = other.set_axis(one.index)
    return bool(((one == other).fillna(False) | (one.isna() & other.isna())).all())


def as_text(values: pd.Series) -> pd.Series:
    """Write values as text, with "" for missing."""
    places, distinct = pd.factorize(values)
    texts = np.array([*written(distinct), ""], dtype=object)
    return pd.Series(texts[places], values.index, dtype=object, name=values.name)

"""The data behind the review page, packed: texts and steps repeat from subject to subject."""

import json
from collections.abc import Hashable
from typing import Any, Generic, TypeVar

import pandas as pd

from adam.metadata import Dataset, Step
from adam.selection.populations import NO_ARM, Arms, arms, members_of
from adam.study import Study

Item = TypeVar("Item", bound=Hashable)

SUBJECT_COLUMNS = {"SITEID": "Site", "AGE": "Age", "SEX": "Sex"}
CARRIED_COLUMNS = {
    "PARAM": "Parameter",
    "APERIOD": "Period",
    "AVISIT": "Carried to",
    "ATPT": "Time point",
    "AVALC": "Value",
    "VISIT": "From visit",
    "ADT": "Date",
    "ADY": "Day",
    "SRCDOM": "Source",
    "SRCSEQ": "Sequence",
}


class Pool(Generic[Item]):
    """Gives each distinct item a number, in the order of first use."""

    def __init__(self) -> None:
        self._numbers: dict[Item, int] = {}

    def number(self, item: Item) -> int:
        return self._numbers.setdefault(item, len(self._numbers))

    def items(self) -> list[Item]:
        return list(self._numbers)


def page_content(study: Study) -> str:
    """Return the JSON that assets/model.js unpacks; most texts are their number in `texts`."""
    adsl = study["ADSL"]
    texts: Pool[str] = Pool()
    steps: Pool[tuple[int, ...]] = Pool()
    roots = [_explanations(study, usubjid, texts, steps) for usubjid in adsl["USUBJID"]]
    populations = [
        {
            "flag": population.flag,
            "name": population.name,
            "rules": [vars(exclusion) for exclusion in population.exclusions],
            "member": members_of(study, population.flag).astype(int).tolist(),
            "code": _packed(adsl, population.code_variable, texts),
            "reason": _packed(adsl, population.reason_variable, texts),
            "explanation": [root[population.flag] for root in roots],
        }
        for population in study.populations
    ]
    planned, actual = arms(study), arms(study, "Actual")
    content = {
        "subjects": _packed(adsl, "USUBJID", texts),
        "details": {
            title: _packed(adsl, name, texts)
            for name, title in SUBJECT_COLUMNS.items()
            if name in adsl
        },
        "arms": [_arms(planned), _arms(actual)] if actual.variable in adsl else [_arms(planned)],
        "populations": populations,
        "carried": _carried_rows(study, texts),
        "steps": steps.items(),
        "texts": texts.items(),
    }
    return json.dumps(content, separators=(",", ":"))


def _explanations(
    study: Study, usubjid: str, texts: Pool[str], steps: Pool[tuple[int, ...]]
) -> dict[str, int]:
    """Pack a subject's steps, each after its children, and return the number of each flag's."""
    numbers: dict[Step, int] = {}

    def pack(step: Step) -> int:
        if step not in numbers:
            words = map(texts.number, (step.kind, step.text, step.value, step.method))
            numbers[step] = steps.number((*words, int(step.decisive), *map(pack, step.children)))
        return numbers[step]

    return {flag: pack(step) for flag, step in study.explain_populations(usubjid).items()}


def _arms(division: Arms) -> dict[str, Any]:
    names = list(division.names)
    none = names.index(NO_ARM) if NO_ARM in names else None
    return {
        "title": division.title,
        "names": names,
        "none": none,
        "of": division.of_subject.tolist(),
    }


def _carried_rows(study: Study, texts: Pool[str]) -> dict[str, list[int]]:
    """Return the rows that LOCF added to any dataset, by column."""
    frames = [
        _carried(dataset)
        for dataset in study.datasets.values()
        if dataset.structure == "BDS" and "DTYPE" in dataset.variables
    ]
    rows = pd.concat(frames) if frames else pd.DataFrame()
    return {str(title): _packed(rows, str(title), texts) for title in rows if any(rows[title])}


def _carried(dataset: Dataset) -> pd.DataFrame:
    rows = dataset.data[dataset.data["DTYPE"].str.contains("LOCF")]
    shown = {title: _shown(rows, name) for name, title in CARRIED_COLUMNS.items()}
    shown["Value"] = shown["Value"].mask(shown["Value"] == "", _shown(rows, "AVAL"))
    return pd.DataFrame({"Subject": rows["USUBJID"], "Dataset": dataset.name, **shown})


def _packed(frame: pd.DataFrame, name: str, texts: Pool[str]) -> list[int]:
    return [texts.number(text) for text in _shown(frame, name).tolist()]


def _shown(frame: pd.DataFrame, name: str) -> pd.Series:
    """Return a column as text; one that the dataset lacks is empty."""
    if name not in frame:
        return pd.Series("", frame.index, "str")
    column = frame[name]
    if pd.api.types.is_float_dtype(column):
        column = column.map("{:.10g}".format, na_action="ignore")
    return column.astype("str").fillna("")

"""Every setting of a findings dataset against every other, on one small untidy crossover.

Each pair must build, keep ADaM's invariants, be explainable, and show the mark of both settings.
"""

import datetime as dt
import itertools

import pytest
import yaml

PERIODS = [
    {"where": "VISITNUM in (2, 3, 4)", "planned": '"A"'},
    {"where": "VISITNUM in (5, 6, 7)", "planned": '"B"'},
]
DAYS = {1: -5, 2: 0, 3: 7, 4: 14, 5: 21, 6: 28, 7: 35}
BY_DAY = [
    {"visit": "Early", "from": 2, "to": 11},
    {"visit": "Late", "from": 12, "to": 20, "target": 15},
    {"visit": "End", "from": 30},
]
BY_CONDITION = [
    {"visit": "Early", "where": "VISITNUM == 3"},
    {"visit": "Late", "where": "VISITNUM == 4"},
    {"visit": "End", "where": "VISITNUM == 7"},
]


def has(column, value):
    return lambda frame: value in set(frame.get(column, ()))


# Each setting: its part of the dataset, and the mark that it must leave on the last dataset.
SETTINGS = {
    "replicates": ({"replicates": ["OEREPNUM"]}, has("OEREPNUM", 2)),
    "formula": ({"parameters": {"S": {"label": "S", "formula": "X + Y"}}}, has("PARAMCD", "S")),
    "flag": ({"parameters": {"F": {"label": "F", "flag": "X > Y"}}}, has("PARAMCD", "F")),
    "flag by visit": (
        {"parameters": {"G": {"label": "G", "flag": "X.CHG < 0", "per": "visit"}}},
        has("PARAMCD", "G"),
    ),
    "periods": ({}, has("APERIOD", 2)),
    "time points": ({}, has("ATPT", "PM")),
    "two eyes": ({}, has("OELAT", "RIGHT")),
    "windows by day": ({"windows": BY_DAY}, has("AWLO", 12)),
    "windows by condition": ({"windows": BY_CONDITION}, has("AVISIT", "Late")),
    "locf": ({"locf": {}}, has("DTYPE", "LOCF")),
    "carried baseline": ({"locf": {"carry_baseline": True}}, has("DTYPE", "LOCF")),
    "worst case": (
        {"parameters": {"X": {"worst_case": {"when": "AGE > 60", "value": 99, "visit": "Late"}}}},
        has("AVAL", 99),
    ),
    "mean baseline": ({"baseline": {"pick": "mean"}}, has("DTYPE", "AVERAGE")),
    "baseline by period": ({"baseline": {"by": ["APERIOD"]}}, lambda f: "BASETYPE" in f),
    "where": ({"where": 'USUBJID != "4"'}, lambda frame: "4" not in set(frame["USUBJID"])),
    "criterion": ({"criteria": {"High": "AVAL > Y"}}, has("CRIT1FL", "Y")),
    "pool": (
        {"variables": {"SITEGR1": {"value": "SITEID", "pool": {"minimum": 9, "into": "99"}}}},
        has("SITEGR1", "99"),
    ),
}
NEED_WINDOWS = {"locf", "carried baseline", "worst case"}


def merged(one, other):
    both = {key: merged(one[key], other[key]) for key in one.keys() & other.keys()}
    return one | other | both


def results(chosen):
    """Subject 2 leaves after visit 3, subject 3 lacks visit 4, and 4 has only a baseline."""
    visits = {"1": DAYS, "2": (1, 2, 3), "3": (1, 2, 3, 5, 6, 7), "4": (1,)}
    sides = ["LEFT", "RIGHT"] if "two eyes" in chosen else ["LEFT"]
    points = ["AM", "PM"] if "time points" in chosen else [""]
    repeats = [1, 2] if "replicates" in chosen else [1]
    lines = ["USUBJID|OETESTCD|VISITNUM|OEDTC|OELAT|OETPT|OEREPNUM|OESTRESN"]
    for subject, attended in visits.items():
        for test, visit, side, point, repeat in itertools.product(
            "XY", attended, sides, points, repeats
        ):
            date = dt.date(2020, 3, 20) + dt.timedelta(DAYS[visit])
            value = (30 - visit if test == "X" else 20) + len(side) + repeat + (point == "PM")
            lines.append(f"{subject}|{test}|{visit}|{date}|{side}|{point}|{repeat}|{value}")
    return "\n".join(lines)


@pytest.mark.parametrize(
    "chosen",
    [
        pair
        for pair in itertools.combinations(SETTINGS, 2)
        if pair != ("windows by day", "windows by condition")
    ],
    ids=" + ".join,
)
def test_two_settings_work_together(make, chosen):
    dataset = {"parameters": {"X": {}, "Y": {}}}
    for name in chosen:
        dataset = merged(dataset, SETTINGS[name][0])
    if NEED_WINDOWS & set(chosen):
        dataset.setdefault("windows", BY_DAY)
    spec = {"findings": {"ADOE": dataset}}
    if {"periods", "baseline by period"} & set(chosen):
        spec["periods"] = PERIODS
    doses = ["1|A|2|2020-03-20", "2|A|2|2020-03-20", "3|A|2|2020-03-20", "4|A|2|2020-03-20"]
    doses += ["1|B|5|2020-04-10", "3|B|5|2020-04-10"]
    study = make(
        yaml.safe_dump(spec, sort_keys=False),
        DM="USUBJID|AGE\n1|50\n2|70\n3|50\n4|70",
        EX="\n".join(["USUBJID|EXTRT|VISITNUM|EXSTDTC", *doses]),
        OE=results(chosen),
    )
    name = list(study.datasets)[-1]
    frame = study[name]
    assert [setting for setting in chosen if not SETTINGS[setting][1](frame)] == []

    series = [key for key in ("USUBJID", "PARAMCD", "OELAT") if key in frame]
    cell = [*series, *(key for key in ("APERIOD", "AVISITN", "ATPT") if key in frame)]
    assert not frame[frame["ANL01FL"] == "Y"].duplicated(cell).any()
    carried = frame.duplicated(cell, keep=False) & (frame["DTYPE"] == "LOCF")
    assert not carried.any()
    group = [key for key in ("USUBJID", "PARAMCD", "BASETYPE") if key in frame]
    baselines = frame[frame["ABLFL"] == "Y"].set_index(group)["AVAL"]
    based = frame[frame["BASE"].notna()].set_index(group)
    assert baselines.index.is_unique
    assert based["BASE"].tolist() == baselines[based.index].tolist()
    assert set(frame.loc[frame["PARAMCD"].isin(["F", "G"]), "AVAL"]) <= {0, 1}
    for code in set(frame["PARAMCD"]):
        assert study.explain("2", f"{name}.{code}").children

"""Non-compartmental analysis, against arithmetic and against Phoenix WinNonlin."""

import json
import math

import numpy as np
import pandas as pd
import pytest

from adam.derive import nca
from adam.derive.nca import compute_nca

WINNONLIN = {
    "Cmax": "CMAX",
    "Tmax": "TMAX",
    "Tlast": "TLST",
    "Clast": "CLST",
    "No_points_lambda_z": "LAMZNPT",
    "Rsq_adjusted": "R2ADJ",
    "Lambda_z": "LAMZ",
    "HL_Lambda_z": "LAMZHL",
    "AUClast": "AUCLST",
    "AUCINF_obs": "AUCIFO",
    "AUC_%Extrap_obs": "AUCPEO",
}


def one(time, conc, start=(0.0, 0.0), auc="linear"):
    result = compute_nca(np.zeros(len(time), int), time, conc, [start[0]], [start[1]], auc)
    values = {code: column[0] for code, column in result.values.items()}
    reasons = {code: column[0] for code, column in result.reasons.items()}
    assert all(math.isnan(values[code]) == bool(reasons[code]) for code in values)
    return values, reasons, result.in_fit.tolist()


def test_a_profile_that_halves_every_hour():
    values, _, in_fit = one([5, 1, 2, 3, 4, 6], [1, 4, 8, 4, 2, 0])
    area = 2 + 6 + 6 + 3 + 1.5
    rest = 1 / math.log(2)
    assert values == pytest.approx(
        {
            **{"CMAX": 8, "CMIN": 1, "TMAX": 2, "TLST": 5, "CLST": 1, "AUCLST": area},
            **{"AUCIFO": area + rest, "AUCPEO": 100 * rest / (area + rest)},
            **{"LAMZ": math.log(2), "LAMZNPT": 3, "R2ADJ": 1, "LAMZHL": 1},
            **{"CAVG": area / 5, "FLUCP": 700 / (area / 5)},
        }
    )
    assert in_fit == [True, False, False, True, True, False]


def test_the_start_anchors_the_area_only():
    values, _, _ = one([3, 4, 5], [2, 0, 2], start=(2, 10))
    assert [values[code] for code in ("CMAX", "TMAX", "CMIN")] == [2, 3, 0]
    assert (values["AUCLST"], values["CAVG"]) == (8, pytest.approx(8 / 3))


def test_log_trapezoids_need_a_fall_between_positive_values():
    values, _, _ = one([1, 2, 3, 4], [8, 2, 0, 2], auc="linear_up_log_down")
    assert values["AUCLST"] == pytest.approx(4 + 6 / math.log(4) + 1 + 1)


def test_no_point_above_zero():
    values, reasons, _ = one([1, 2], [0, 0], start=(0, 3))
    estimated = {code: value for code, value in values.items() if not reasons[code]}
    assert estimated == {"CMAX": 0, "CMIN": 0, "AUCLST": 0, "CAVG": 0}
    assert reasons["TMAX"] == nca.NO_POSITIVE


@pytest.mark.parametrize("conc", [[0, 0, 0, 0], [8, 4, 2, 1]])
def test_no_baseline_takes_precedence(conc):
    values, reasons, _ = one([1, 2, 3, 4], conc, start=(0, math.nan))
    missing = {code for code in reasons if reasons[code] == nca.NO_START}
    assert missing == {"AUCLST", "AUCIFO", "AUCPEO", "CAVG", "FLUCP"}
    assert values["CMAX"] == conc[0]


@pytest.mark.parametrize(
    ("conc", "reason"),
    [
        ([1, 9, 4, 2], nca.TOO_FEW),
        ([9, 2, 3, 4], nca.NO_DECLINE),
        ([9, 2.3, 2.3, 2.3], nca.NO_DECLINE),
        ([9, 4.1, 5.3, 4.1], nca.NO_DECLINE),
    ],
)
def test_no_terminal_fit(conc, reason):
    _, reasons, in_fit = one([0.1, 0.2, 0.3, 0.4], conc)
    assert reasons["LAMZ"] == reasons["AUCIFO"] == reason
    assert not any(in_fit)


def test_profiles_without_points():
    assert set(one([], [])[1].values()) == {nca.NO_POINTS}
    result = compute_nca([1], [2.0], [3.0], np.zeros(3), np.zeros(3))
    np.testing.assert_array_equal(result.values["AUCLST"], [np.nan, 3, np.nan])


@pytest.mark.parametrize(
    "case",
    [
        "theoph_linear",
        "theoph_linup_logdown",
        "indometh_extravascular_linear",
        "indometh_extravascular_linup_logdown",
        "pk10_linear",
    ],
)
def test_winnonlin(shared, case):
    folder = shared / "reference/statistics/nca"
    expected = json.loads((folder / "expected.json").read_text())[case]
    data = pd.read_csv(folder / expected["file"]).sample(frac=1, random_state=1)
    profile, subjects = pd.factorize(data.subject)
    start = data[data.time == 0].set_index("subject").conc.reindex(subjects, fill_value=0)
    after = (data.time > 0).to_numpy()
    points = (profile[after], data.time[after], data.conc[after])
    result = compute_nca(*points, np.zeros(len(subjects)), start, expected["auc_method"])
    tolerance = {"abs": 5.1e-5} if case.startswith("pk10") else {"rel": 2e-8}
    assert len(expected["published"]) == len(subjects)
    for at, subject in enumerate(subjects):
        published = expected["published"][str(subject)]
        want = {code: published[name] for name, code in WINNONLIN.items() if name in published}
        assert len(want) >= 8
        assert {code: result.values[code][at] for code in want} == pytest.approx(want, **tolerance)

"""The templates' displays, against their plans and against counts taken from the input."""

import csv
import functools
import re

import numpy as np
import pandas as pd
import pytest

import adam.displays
from adam.analyses.keys import KEYS


@pytest.fixture(scope="module")
def displays(built):
    return functools.cache(lambda template: adam.displays.build(built(template)))


@pytest.fixture(scope="module")
def exhibit(displays):
    return lambda template, number: next(
        one for one in displays(template).exhibits if one.number == number
    )


@pytest.fixture(scope="module")
def domain(built):
    """Read a template's input without the product's readers."""
    return lambda template, name: pd.read_csv(
        built(template).sdtm.folder / f"{name}.csv", dtype=str, keep_default_na=False
    )


def rows(exhibit, part=0):
    return [line.cells for line in exhibit.parts[part].lines]


def test_estradiol_has_every_shell_of_its_plan(shared, displays):
    plan = (shared / "plans/estradiol-sap.txt").read_text("utf-8")
    shells = dict(re.findall(r"^([TL]16\.[\d.]+) (.+?)\s*$", plan, re.MULTILINE))
    shells["L16.2.6.1"] = shells["L16.2.6.1"].partition(" (Test")[0]  # ours has all the groups
    titles = {one.number: one.title for one in displays("estradiol").exhibits}
    assert len(shells) == 35
    assert {number: titles.get(number) for number in shells} == shells


def test_estradiol_disposition_and_events_agree_with_the_input(exhibit, domain):
    dm, ds, ae = (domain("estradiol", name) for name in ("dm", "ds", "ae"))
    arms = ["Test", "Reference", "Placebo"]
    left = ds[ds.DSDECOD == "LACK OF EFFICACY"].merge(dm, on="USUBJID").ARM
    counts = [*((left == arm).sum() for arm in arms), len(left)]
    assert ("LACK OF EFFICACY", *map(str, counts)) in rows(exhibit("estradiol", "T16.1.9.1"))

    headaches = ae[ae.AEDECOD == "Headache"].merge(dm, on="USUBJID")
    expected = []
    for arm in arms:
        own = headaches[arm == headaches.ACTARM].USUBJID
        share = 100 * own.nunique() / (arm == dm.ACTARM).sum()
        expected += [str(len(own)), f"{own.nunique()} ({share + 1e-9:.1f}%)"]
    (line,) = (row for row in rows(exhibit("estradiol", "T16.1.9.10.1")) if row[1] == "Headache")
    assert list(line[2:-1]) == expected


def test_estradiol_listings_hold_every_record(exhibit, domain):
    dm = domain("estradiol", "dm")
    randomized = dm.USUBJID[dm.ARM != ""]
    for number, name in (("L16.2.7", "ae"), ("L16.2.4.4", "cm"), ("L16.2.2", "dv")):
        records = domain("estradiol", name).USUBJID.isin(randomized)
        assert len(rows(exhibit("estradiol", number))) == records.sum()
    vs = domain("estradiol", "vs")
    listed = [cell for row in rows(exhibit("estradiol", "L16.2.8.3")) for cell in row[3:] if cell]
    assert sorted(listed) == sorted(vs.VSSTRESC[vs.USUBJID.isin(randomized)])


@pytest.fixture
def expected(shared, displays):
    """Return a template's displays, and the results that a separate program gave for its data."""

    def build(template):
        folder = shared / "studies" / template
        values = {}
        for path in (folder / "expected").glob("results*.csv"):
            with path.open() as file:
                values |= {tuple(r[k] for k in KEYS): r["value"] for r in csv.DictReader(file)}
        exhibits = {one.number: one for one in displays(template).exhibits}
        return exhibits, lambda *key: float(values[key])

    return build


def test_the_equivalence_table_and_figure_show_the_expected_interval(expected):
    exhibits, result = expected("estradiol")
    key = ("equivalence", "PPROTFL", "RESP", "Day 8")
    estimate, lower, upper = (
        100 * result(*key, "Test - Reference", name) for name in ("estimate", "lower", "upper")
    )
    reference = rows(exhibits["T16.1.9.7"])[1]
    assert reference[2:5] == (
        "Reference",
        *(f"{result(*key, 'Reference', s):g}" for s in ("n", "count")),
    )
    assert reference[6:8] == (f"{estimate:.1f}%", f"{lower:.1f} to {upper:.1f}")
    panel = exhibits["F16.1.9.1"].parts[0].panels[0]
    (bar,) = panel.series
    assert (bar.x[0], bar.low[0], bar.high[0]) == pytest.approx((estimate, lower, upper))
    assert panel.x.margins == (-20, 20)


def test_the_mixed_models_table_and_bars_show_the_expected_means(expected):
    exhibits, result = expected("dentifrice")
    key = ("mixed", "ITTFL", "SMHR", "4 HOURS")
    assert exhibits["14.2.1.1.1"].subtitle.endswith(
        f"(N = {result('pp_rule', 'ITTFL', '', '', '', 'n'):g})"
    )
    table = {row[1]: row[2:] for row in rows(exhibits["14.2.1.1.1"])}
    mean, se = result(*key, "Reference", "lsmean"), result(*key, "Reference", "se")
    assert table["Adjusted Mean (SE)"][1] == f"{mean:.2f} ({se:.3f})"
    assert table["vs Reference: P-value"] == (
        f"{result(*key, 'Test - Reference', 'p'):.4f}",
        "",
        "",
    )
    bars = exhibits["14.2.1.3"].parts[0].panels[0].series[1]
    assert (bars.label, bars.y[0]) == ("Reference", pytest.approx(mean, rel=1e-4))
    assert bars.high[0] == pytest.approx(mean + se, rel=1e-4)


def test_the_bioequivalence_table_and_curves_show_the_expected_values(expected):
    exhibits, result = expected("estradiol-pk")
    key = ("bioequivalence", "PKFL", "CMAX", "", "Test / Reference")
    ratio, lower, upper = (100 * result(*key, name) for name in ("estimate", "lower", "upper"))
    assert rows(exhibits["14.2.1"])[0][5:7] == (f"{ratio:.2f}", f"{lower:.2f} to {upper:.2f}")
    linear, log = exhibits["14.2.5"].parts[0].panels
    test = linear.series[0]
    assert test.y[test.x == 4] == pytest.approx(
        result("concentration", "PKFL", "E2", "4 h", "Test", "mean")
    )
    assert (linear.y.log, log.y.log) == (False, True)
    traces = exhibits["14.2.6"].parts[0].panels[0].series[0]
    assert np.isnan(traces.x).sum() + 1 == result(*key, "n")  # a curve for each subject

"""Which records an analysis reads, when it runs, and how its mistakes are reported."""

import math

import pytest
from pydantic import ValidationError

from adam.selection.clauses import Check
from adam.selection.occasions import Occasion
from sdtm_in.messages import InputError

FOUR = {"TRTP": list("TTRR"), "AVAL": [1, 0, 1, 0]}


@pytest.mark.parametrize(
    ("settings", "place", "remedy"),
    [
        ("dataset: ADEF", "dataset", "ADEFF"),
        ("dataset: ADEFF, population: ITFL", "population", "ITTFL"),
        ("dataset: ADEFF, parameters: [X, XX]", "parameters.1", "X"),
        ("dataset: ADEFF, primary: [XX]", "primary.0", "X"),
        ("dataset: ADEFF, timepoints: [end]", "timepoints.0", "End"),
        ("dataset: ADEFF, time: [VISIT]", "time.0", "AVISIT"),
        ("dataset: ADEFF, variable: AVL", "variable", "AVAL"),
        ("dataset: ADEFF, by: TRT", "by", "TRTP"),
        ("dataset: ADEFF, by: none", "by", "two values"),
        ("dataset: ADEFF, analysis_flag: ANL1FL", "analysis_flag", "ANL01FL"),
        ("dataset: ADEFF, compare: [T / R]", "compare.0", "T - R"),
        ("dataset: ADEFF, test: cmh, strata: TRT01", "strata", "TRT01P"),
        ("dataset: ADEFF, requires: a", "requires", "remove"),
        ("dataset: ADEFF, where: AVAL + 1", "where", "comparison"),
        ("dataset: ADEFF, also: [{population: PP}]", "also.0.population", "ITTFL"),
        ("dataset: ADSL, parameters: [X]", "parameters.0", "remove"),
    ],
)
def test_a_mistake_is_located_with_its_remedy(analyse, settings, place, remedy):
    with pytest.raises(InputError) as raised:
        analyse(f"a: {{kind: proportions, {settings}}}", FOUR)
    (finding,) = raised.value.findings
    assert finding.file == f"analyses.a.{place}"
    assert remedy in finding.remedy


def test_every_analysis_reports_its_mistake_at_once(analyse):
    with pytest.raises(InputError) as raised:
        analyse("{a: {kind: summary, dataset: A}, b: {kind: summary, dataset: B}}", FOUR)
    assert len(raised.value.findings) == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("kind: proportions, limits: [-20, 20]", "not percentages"),
        ("kind: proportions, limits: [0.2, -0.2]", "lower limit"),
        ("kind: proportions, better: higher", "needs a `test`"),
        ("kind: proportions, test: cmh", "go together"),
        ("kind: bioequivalence, design: parallel, limits: [80, 125]", "either side of 1"),
        ("kind: anova, better: higher, limits: [-1, 1]", "not both"),
        ("kind: anova, limits: [-1, 1], rounded: false", "only to a ratio"),
        ("kind: anova, missing: failure", "only to `kind: proportions`"),
        ("kind: anova, sequential: true", "needs a criterion"),
        ("kind: anova, interactions: [SITEID]", "`factors` too"),
        ("kind: summary, population: ITTFL, also: [{population: ITTFL}]", "different population"),
    ],
)
def test_settings_that_contradict_each_other(analyse, settings, message):
    with pytest.raises(ValidationError, match=message):
        analyse(f"a: {{dataset: ADEFF, {settings}}}", FOUR)


@pytest.mark.parametrize("kind", ["summary", "frequencies", "proportions", "anova", "mixed"])
def test_two_analysed_records_are_an_error(analyse, kind):
    with pytest.raises(InputError) as raised:
        analyse(f"a: {{kind: {kind}, dataset: ADEFF}}", FOUR | {"USUBJID": list("1123")})
    (finding,) = raised.value.findings
    assert (finding.code, finding.records) == ("analysis-repeated-records", ("1, X, End",))


@pytest.mark.parametrize(("flag", "n"), [("", 1), ("analysis_flag: none", 2)])
def test_only_flagged_records_are_read(analyse, numbers, flag, n):
    adeff = FOUR | {"ANL01FL": ["Y", "", "Y", "Y"]}
    assert numbers(analyse(f"a: {{kind: summary, dataset: ADEFF, {flag}}}", adeff), "T")["n"] == n


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("", ["2 h", "10 h"]),
        ("time: []", [""]),
        ("time: [AVISIT, ATPT]", ["End, 2 h", "End, 10 h"]),
    ],
)
def test_time_points_come_in_their_own_order(analyse, time, expected):
    adeff = FOUR | {"ATPT": ["10 h", "2 h"] * 2, "ATPTN": [10, 2] * 2}
    results = analyse(f"a: {{kind: summary, dataset: ADEFF, {time}}}", adeff)
    assert results.frame.timepoint.unique().tolist() == expected


def test_a_record_in_no_group_is_named(analyse):
    results = analyse("a: {kind: summary, dataset: ADEFF}", {"TRTP": ["T", "", "R"], "AVAL": 1})
    (finding,) = results.findings
    assert (finding.code, finding.records) == ("analysis-left-out", ("S1, X, End",))


def test_an_unknown_condition_is_not_taken_for_false(analyse):
    with pytest.raises(InputError) as raised:
        analyse(
            "a: {kind: summary, dataset: ADEFF, where: AVAL > 0}",
            FOUR | {"AVAL": [1, 1, math.nan, 0]},
        )
    (finding,) = raised.value.findings
    assert (finding.code, finding.records) == ("analysis-unknown-condition", ("S2",))


def test_the_selection_as_checks_and_in_words(analyse):
    where = "AVAL in (0, 1) and AVAL > -1 and (AVAL < 5 or AVAL > 6)"
    settings = f"population: ITTFL, timepoints: [End], subjects: TRT01P != 'P', where: '{where}'"
    settings += ", primary: true"
    analysis = analyse(f"a: {{kind: summary, dataset: ADEFF, {settings}}}", FOUR).get("a")
    assert set(analysis.clauses[0].checks) == {
        Check("ADSL", "ITTFL", "EQ", ("Y",)),
        Check("ADSL", "TRT01P", "NE", ("P",)),
        Check("ADEFF", "ANL01FL", "EQ", ("Y",)),
        Check("ADEFF", "PARAMCD", "EQ", ("X",)),
        Check("ADEFF", "AVISIT", "EQ", ("End",)),
        Check("ADEFF", "AVAL", "IN", ("0", "1")),
        Check("ADEFF", "AVAL", "GT", ("-1",)),
    }
    assert where in analysis.method


@pytest.mark.parametrize(("subjects", "runs"), [(10, False), (9, True)])
def test_a_repeat_runs_only_above_the_threshold(analyse, subjects, runs):
    results = analyse(
        """
        rule: {kind: incidence, dataset: ADEFF, where: AVAL == 0, by: none, above: 0.10}
        a: {kind: summary, dataset: ADEFF, also: [{population: ITTFL, requires: rule}]}
        """,
        {"TRTP": "T", "AVAL": range(subjects)},
    )
    repeat = results.get("a", "ITTFL")
    assert results.get("a").ran
    assert results.verdicts[0].passed is repeat.ran is bool(repeat.rows) is runs
    assert repeat.why_missing(Occasion("X", "End")) == (
        "" if runs else "Not run: rule did not pass."
    )


@pytest.mark.parametrize(
    ("order", "passed"), [("[WIN, TIE]", [True, False]), ("[TIE, WIN]", [False, False])]
)
def test_sequential_testing_stops_at_the_first_failure(analyse, order, passed):
    adeff = {"USUBJID": list("12345678") * 2, "TRTP": list("TTTTRRRR") * 2}
    adeff |= {"PARAMCD": ["WIN"] * 8 + ["TIE"] * 8, "AVAL": [1] * 4 + [0] * 4 + [1, 0] * 4}
    results = analyse(
        f"""
        a: {{kind: proportions, dataset: ADEFF, parameters: {order}, primary: [WIN],
             test: fisher, better: higher, sequential: true}}
        """,
        adeff,
    )
    assert [verdict.passed for verdict in results.verdicts] == passed
    assert [verdict.parameter for verdict in results.verdicts if verdict.primary] == ["WIN"]
    assert Check("ADEFF", "PARAMCD", "EQ", ("WIN",)) in results.get("a").clauses[0].checks

"""The edges of windows, periods and treatment, worked out by hand. Day 1 is 2020-03-20."""

import pytest

from tests.adam.datasets.inputs import carried, scores

CROSSOVER = """
periods:
  - {where: 'VISITNUM in (2, 3)', planned: '"A"'}
  - {where: 'VISITNUM in (4, 5, 6)', planned: '"B"'}
"""
DOSES = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20\n1|B|4|2020-04-09"  # days 1 and 21


def adqs(settings):
    return f"findings: {{ADQS: {{{settings}}}}}"


def test_a_window_has_its_first_day_and_its_last(make, cells):
    qs = scores(*((day, 3, day, 1) for day in (11, 12, 18, 19)))
    frame = make(adqs("windows: [{visit: W2, from: 12, to: 18}]"), QS=qs)["ADQS"]
    assert cells(frame, "ADY", "AVISIT") == [(11, ""), (12, "W2"), (18, "W2"), (19, "")]


def test_a_window_without_a_first_day_takes_nothing_from_before_treatment(make, cells):
    qs = scores((1, 1, -7, 1), (1, 2, -1, 2), (1, 3, 9, 3))
    frame = make(adqs("windows: [{visit: W2, to: 18}]"), QS=qs)["ADQS"]
    assert sorted(cells(frame, "ADY", "AVISIT")) == [(-7, ""), (-1, "Baseline"), (9, "W2")]


@pytest.mark.parametrize(("ties", "day"), [("later", 17), ("earlier", 13)])
def test_the_record_closest_to_the_target_is_analysed(make, cells, ties, day):
    qs = scores(*((1, 3, day, day) for day in (10, 13, 17, 20)))
    frame = make(adqs(f"windows: [{{visit: W2, from: 2, target: 15, ties: {ties}}}]"), QS=qs)[
        "ADQS"
    ]
    assert cells(frame.query("ANL01FL == 'Y'"), "ADY") == [day]


@pytest.mark.parametrize("days", [(-2, -9, 12, 5), (-9, -2, 5, 12)])
def test_the_baseline_and_locf_go_by_date_in_any_order_of_sequence_numbers(make, cells, days):
    qs = scores(*((1, 9, day, day) for day in days))
    study = make(adqs("windows: [{visit: End, from: 30}], locf: {}"), QS=qs)
    assert cells(carried(study), "AVAL", "BASE") == [(12, -2)]


def test_a_result_in_no_window_is_carried_up_to_the_last_day_of_a_named_visit(make, cells):
    windows = "[{visit: W2, where: VISITNUM == 3}, {visit: W8, where: VISITNUM == 4, to: 60}]"
    qs = scores(
        (1, 3, 15, 1), (1, 99, 59, 2), (2, 3, 15, 3), (2, 99, 60, 4), (3, 3, 15, 5), (3, 99, 61, 6)
    )
    study = make(adqs(f"windows: {windows}, locf: {{}}"), QS=qs)
    assert cells(carried(study), "AVISIT", "AVAL") == [("W8", 2), ("W8", 4), ("W8", 5)]


def test_locf_carries_each_time_point_to_its_own_cell(make, cells):
    qs = scores((1, 3, 15, 1, "AM"), (1, 3, 16, 2, "PM"))
    study = make(adqs("windows: [{visit: W2, to: 20}, {visit: End, from: 30}], locf: {}"), QS=qs)
    assert cells(carried(study), "ATPT", "AVAL") == [("AM", 1), ("PM", 2)]


def test_a_visit_is_filled_in_each_period_if_days_count_anew(make, cells):
    settings = "day: 'ADY - 20 * (APERIOD - 1)', windows: [{visit: End, from: 10}], locf: {}"
    study = make(CROSSOVER + adqs(settings), EX=DOSES, QS=scores((1, 3, 4, 1), (1, 5, 25, 2)))
    assert cells(carried(study), "APERIOD", "AVAL") == [(1, 1), (2, 2)]


@pytest.mark.parametrize(
    ("second", "filled"), [("04-09", False), ("04-13", False), ("04-14", True)]
)
def test_a_period_that_is_over_by_a_visits_first_day_is_not_filled(make, cells, second, filled):
    # Subject 2 shows that the visit, from day 25, is in period 1.
    ex = DOSES.replace("04-09", second) + "\n2|A|2|2020-03-20"
    spec = CROSSOVER + adqs("windows: [{visit: End, from: 25, to: 30}], locf: {}")
    study = make(spec, EX=ex, QS=scores((1, 3, 8, 1), (2, 3, 27, 2)))
    assert cells(carried(study), "USUBJID", "APERIOD", "AVAL") == [("1", 1, 1)] * filled


def test_a_baseline_of_period_2_is_not_carried_into_period_1(make):
    settings = """baseline: {where: VISITNUM == 4}, locf: {carry_baseline: true},
        windows: [{visit: End, where: VISITNUM == 3}]"""
    assert carried(make(CROSSOVER + adqs(settings), EX=DOSES, QS=scores((1, 4, 21, 1)))).empty


def test_a_worst_case_is_in_the_period_of_the_result_that_it_replaces(make, cells):
    # The window spans both periods. Subject 1's other result, of period 2, is in a later one.
    settings = """windows: [{visit: Mid, from: 10, to: 30}, {visit: End, from: 31}],
        parameters: {X: {worst_case: {when: AGE > 0, value: 9, visit: Mid}}}"""
    ex = DOSES + "\n2|A|2|2020-03-20\n2|B|4|2020-04-09"
    qs = scores((1, 3, 15, 1), (1, 6, 40, 2), (2, 5, 25, 3))
    frame = make(CROSSOVER + adqs(settings), EX=ex, QS=qs)["ADQS"]
    assert cells(frame.query("DTYPE == 'WC'"), "USUBJID", "APERIOD") == [("1", 1), ("2", 2)]


def test_a_mean_baseline_leaves_no_member_a_baseline_too(make, cells):
    qs = scores((1, 1, -7, 1, "AM"), (1, 2, -1, 3, "AM"), (1, 3, 9, 7, "AM"))
    frame = make(adqs("baseline: {pick: mean}"), QS=qs)["ADQS"]
    assert cells(frame.query("ABLFL == 'Y'"), "AVAL", "DTYPE") == [(2, "AVERAGE")]


def test_a_medication_that_ends_on_the_dosing_day_is_concomitant(make, cells):
    cm = "USUBJID|CMTRT|CMSTDTC|CMENDTC\n1|A|2020-01-01|2020-03-19\n1|B|2020-01-01|2020-03-20"
    assert cells(make("occurrences: {ADCM: {}}", CM=cm)["ADCM"], "ACAT1") == [
        "PRIOR",
        "CONCOMITANT",
    ]


NAMED = "windows: [{visit: W2, where: VISITNUM == 3}, {visit: W8, where: VISITNUM == 4}]"


@pytest.mark.parametrize(("day", "values"), [(20, [2]), (21, [])])
def test_a_result_is_not_carried_back_past_a_visit_that_the_series_has(make, cells, day, values):
    # Subject 2 had W2 late, so only subject 1's own W8 on day 20 stands in the way.
    qs = scores((1, 99, day, 2), (1, 4, 20, 1), (2, 3, 30, 3), (2, 4, 57, 4))
    assert cells(carried(make(adqs(f"{NAMED}, locf: {{}}"), QS=qs)), "AVAL") == values


@pytest.mark.parametrize(
    ("day", "value", "warnings"), [(57, 9, 0), (58, 9, 1), (60, 9, 1), (61, 1, 1)]
)
def test_a_result_later_than_most_had_the_visit_gets_a_warning(make, cells, day, value, warnings):
    others = ((subject, 4, seen, 0) for subject, seen in ((2, 55), (3, 57), (4, 60)))
    study = make(adqs(f"{NAMED}, locf: {{}}"), QS=scores((1, 3, 15, 1), (1, 99, day, 9), *others))
    assert cells(carried(study), "AVAL") == [value]
    assert sum(finding.severity == "warning" for finding in study.findings) == warnings


def test_a_visit_that_nobody_has_takes_the_time_points_of_the_one_before(make, cells):
    windows = "[{visit: A, to: 9}, {visit: B, from: 10, to: 19}, {visit: C, from: 20}]"
    qs = scores((1, 3, 5, 1, "AM"), (1, 5, 25, 2, "PM"))
    study = make(adqs(f"windows: {windows}, locf: {{}}"), QS=qs)
    assert cells(carried(study), "AVISIT", "ATPT", "AVAL") == [("B", "AM", 1)]


@pytest.mark.parametrize(
    ("own", "asked", "values"),
    [("AM", "PM", []), ("PM", "AM", []), ("", "AM", [1]), ("AM", "", [1])],
)
def test_locf_crosses_time_points_only_if_one_has_no_name(make, cells, own, asked, values):
    qs = scores((1, 3, 15, 1, own), (2, 4, 57, 2, asked))
    assert cells(carried(make(adqs(f"{NAMED}, locf: {{}}"), QS=qs)), "AVAL") == values


def test_a_worst_case_has_the_baseline_of_the_result_that_it_replaces(make, cells):
    settings = """windows: [{visit: Mid, from: 10, to: 20}, {visit: Span, from: 21, to: 50}],
        baseline: {by: [APERIOD]},
        parameters: {X: {worst_case: {when: AGE > 0, value: 9, visit: Span}}}"""
    ex = DOSES.replace("04-09", "04-19") + "\n2|A|2|2020-03-20\n2|B|4|2020-04-19"
    qs = scores((1, 2, 1, 1), (1, 3, 25, 2), (1, 4, 31, 3), (2, 4, 31, 4), (2, 5, 40, 5))
    frame = make(CROSSOVER + adqs(settings), EX=ex, QS=qs)["ADQS"]
    assert cells(frame.query("DTYPE == 'WC'"), "APERIOD", "BASE") == [(1, 1), (2, 4)]

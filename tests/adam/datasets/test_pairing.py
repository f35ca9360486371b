"""Which records go together, in formulas, means and criteria. Worked out by hand."""

import pytest

from tests.adam.datasets.inputs import advs, signs

DOSE = "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20T09:00"


DIFFERENCE = "parameters: {A: {}, B: {}, F: {label: F, formula: A - B}}"


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (("A|2|20T08:00|100", "B|2|20T08:00|60", "A|2.1|20T12:00|120"), [40]),
        (("A|2|20T08:00|9", "B|2|20T08:00|6", "A|2|20T12:00|8", "B|2|20T12:01|1"), [3, 7]),
        (("A|3|25|100", "B|3.1|25|60"), [40]),
        (("A|3|25|130|LYING", "B|3|25|110|STANDING"), [20]),
        (("A|3|25|10|AM", "A|3|25|20|PM", "B|3|25|1"), [9, 19]),
        (("A|2|20T08:00|10|PRE", "A|2|20T11:00|20|2H", "B|2|20T07:00|1"), [9, 19]),
        (("A|3|25T08:00|10", "B|3|25T08:00|1", "A|3.1|25T16:00|20"), [9]),
        (("A|3|25|10|PRE", "B|3|25|1|PRE", "A|3|25|12", "B|3|25|2", "A|3|25|20|2H"), [9, 10]),
        (("A|2|20|3", "B|2|20|1", "A|3|20T12:00|9"), [2]),
    ],
)
def test_the_inputs_of_a_formula(make, cells, records, expected):
    frame = make(advs(DIFFERENCE), EX=DOSE, VS=signs(*records))["ADVS"]
    assert sorted(cells(frame.query("PARAMCD == 'F'"), "AVAL")) == expected


def test_inputs_that_never_meet_are_a_finding(make):
    study = make(advs(DIFFERENCE), VS=signs("A|3|25|1", "B|3|26|1"))
    assert [finding.code for finding in study.findings] == ["filter-empty"]


@pytest.mark.parametrize("condition", ["A > 5", "A > B"])
def test_a_criterion_reads_its_own_record_and_visit_first(make, cells, condition):
    vs = signs("A|4.1|25T16:00|9", "B|4.1|25T16:01|0", "A|4|25T08:00|1", "B|4|25T08:01|5")
    frame = make(advs(f"criteria: {{C: {condition}}}"), VS=vs)["ADVS"]
    assert cells(frame.query("CRIT1FL == 'Y'"), "AVAL") == [9, 0]


def test_a_derived_record_is_carried_only_if_all_its_inputs_can_be(make):
    settings = f"windows: [{{visit: End, from: 30}}], locf: {{where: VSSTRESN < 50}}, {DIFFERENCE}"
    frame = make(advs(settings), VS=signs("A|3|25|99", "B|3|25|5"))["ADVSLCF"]
    assert frame.query("DTYPE == 'LOCF'")["PARAMCD"].tolist() == ["B"]


def test_a_mean_is_dated_by_its_last_dated_reading(make, cells):
    vs = signs("A|2|20|10||1", "A|2||20||2", "A|3|27|30||1", "A|3||40||2")
    frame = make(advs("replicates: [VSREPNUM]"), VS=vs)["ADVS"].query("DTYPE == 'AVERAGE'")
    assert cells(frame, "AVAL", "ADY", "CHG") == [(15, 1, None), (35, 8, 20)]


def test_a_baseline_flag_on_one_replicate_makes_their_mean_the_baseline(make, cells):
    settings = "replicates: [VSREPNUM], baseline: {where: VSREPNUM == 1 and VISITNUM == 2}"
    frame = make(advs(settings), VS=signs("A|2|20|10||1", "A|2|20|20||2"))["ADVS"]
    assert cells(frame.query("ABLFL == 'Y'"), "AVAL", "CHG") == [(15, None)]


def test_a_partly_dated_result_of_a_later_visit_is_no_baseline(make, cells):
    frame = make(advs(""), VS=signs("A|2|20|10", "A|4|?|50"))["ADVS"]
    assert cells(frame, "ABLFL", "CHG") == [("Y", None), ("", 40)]
    study = make(advs(""), VS=signs("A|2|?|10", "A|4|30|50"))
    assert cells(study["ADVS"], "CHG") == [None, 40]
    assert "baseline-undecided" in {finding.code for finding in study.findings}


def test_time_points_of_an_untimed_dosing_day_are_a_finding(make):
    vs = signs("A|2|20T08:00|10|PRE", "A|2|20T10:00|20|1H", "A|3|27|11")
    assert [finding.code for finding in make(advs(""), VS=vs).findings] == ["same-date"]


def test_a_formula_by_visit_has_the_baseline_that_its_inputs_means_give(make, cells):
    settings = (
        "baseline: {pick: mean}, windows: [{visit: D1, from: 1, to: 1}, {visit: W1, from: 2}], "
        "parameters: {A: {}, F: {label: F, formula: 2 * A, per: visit}}"
    )
    study = make(advs(settings), VS=signs("A|1|13|10", "A|2|20|20", "A|3|27|30"))
    assert cells(study["ADVS"].query("PARAMCD == 'F' and AVISIT == 'W1'"), "CHG") == [30]
    assert study.findings == []


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (("A|3|25|130|LYING", "B|3|25|110|STANDING"), [110, 110]),
        (("A|3|25|80", "B|3|25|110|STANDING"), [110, 110]),
        (("A|3|25|1|AM", "A|3|25|2|PM", "B|3|25|9|AM"), [9, None, 9]),
        (("A|3|25|80", "B|3|25|8|AM", "B|3|25|9|PM"), [None, 8, 9]),
        (("A|2|20T08:00|1", "B|2|20T08:02|6", "A|2|20T14:00|2", "B|2|20T14:02|9"), [6, 9, 6, 9]),
    ],
)
def test_another_parameter_in_a_variable(make, cells, records, expected):
    frame = make(advs("variables: {X: {label: X, value: B}}"), EX=DOSE, VS=signs(*records))["ADVS"]
    assert cells(frame, "X") == expected


def test_results_of_an_unscheduled_visit_go_together_only_by_date(make, cells):
    lb = """
        USUBJID|LBTESTCD|VISITNUM|VISIT|LBDTC|LBSTRESN
        1|ALT|3|WEEK 1|2020-03-27|200
        1|BILI|3|WEEK 1|2020-03-28|3
        1|BILI|99|Unscheduled|2020-04-02|5
        1|ALT|99|Unscheduled|2020-06-07|400
    """
    frame = make("findings: {ADLB: {criteria: {Hy: ALT > 120 and BILI > 2}}}", LB=lb)["ADLB"]
    assert cells(frame.query("CRIT1FL == 'Y'"), "AVAL") == [200, 3]


POSITIONS = """
    USUBJID|VSTESTCD|VSPOS|VISITNUM|VSDTC|VSSTRESN
    1|A|STANDING|3|2020-03-25|140
    1|A|SUPINE|3|2020-03-25|130
    1|B|STANDING|3|2020-03-25|70
    2|A|SITTING|3|2020-03-25|120
    2|B||3|2020-03-25|80
"""
EYES = POSITIONS.replace("VSPOS", "VSLAT").replace("STANDING", "LEFT").replace("SUPINE", "RIGHT")


def test_a_weight_goes_with_every_position(make, cells):
    settings = f"{DIFFERENCE}, variables: {{X: {{label: X, value: A}}}}"
    frame = make(advs(settings), VS=POSITIONS)["ADVS"]
    assert cells(frame.query("PARAMCD == 'F'"), "AVAL") == [70, 60, 40]
    assert cells(frame.query("PARAMCD == 'B'"), "X") == [140, 120]


@pytest.mark.parametrize(("where", "expected"), [("", [70]), ('and VSLAT == "LEFT"', [70, 60])])
def test_one_eye_goes_with_the_other_only_if_the_parameter_names_it(make, cells, where, expected):
    settings = DIFFERENCE.replace("B: {}", f"""B: {{where: 'VSTESTCD == "B" {where}'}}""")
    frame = make(advs(settings), VS=EYES)["ADVS"]
    assert cells(frame.query("PARAMCD == 'F' and USUBJID == '1'"), "AVAL") == expected


@pytest.mark.parametrize(
    "vs",
    [
        signs("A|3|25|1|PRE|1", "A|3|25|2|2 H|2", "B|3|25|3|PRE|1", "B|3|25|4|2 HOURS|2").replace(
            "VSREPNUM", "VSTPTNUM"
        ),
        "USUBJID|VSTESTCD|VSLAT|VISITNUM|VSDTC|VSSTRESN\n"
        "1|A|LEFT|3|2020-03-25|1\n1|B|RIGHT|3|2020-03-25|2",
    ],
)
def test_a_doubtful_pair_is_a_finding(make, vs):
    (finding,) = make(advs(DIFFERENCE), VS=vs).findings
    assert (finding.code, finding.count) == ("series-unknown", 1)


@pytest.mark.parametrize(("pick", "base"), [("last", 25), ("first", 15), ("mean", 20)])
def test_a_formula_by_visit_has_its_inputs_baselines_without_windows(make, cells, pick, base):
    settings = DIFFERENCE.replace("A - B", "A + B, per: visit") + f", baseline: {{pick: {pick}}}"
    vs = signs("A|1|13|10", "B|1|13|5", "A|2|20|20", "A|3|27|2", "B|3|28|2")
    frame = make(advs(settings), VS=vs)["ADVS"].query("PARAMCD == 'F' and AVISITN == 3")
    assert cells(frame, "BASE", "CHG") == [(base, 4 - base)]


def test_what_mean_baselines_give_is_of_no_date(make, cells):
    settings = (
        "baseline: {pick: mean}, windows: [{visit: W1, from: 2}], "
        f"variables: {{X: {{label: X, value: F}}}}, {DIFFERENCE.replace('- B', '- B, per: visit')}"
    )
    frame = make(advs(settings), VS=signs("A|1|13|140", "A|2|20|120", "B|2|20|80"))["ADVS"]
    expected = [(140, None), (120, None), (130, 50)]
    assert cells(frame.query("PARAMCD == 'A'"), "AVAL", "X") == expected


def test_replicates_of_two_dates_are_one_baseline_as_they_are_one_visit(make, cells):
    settings = "replicates: [VSREPNUM], windows: [{visit: W1, where: VISITNUM == 3}]"
    vs = signs("A|2|18|140||1", "A|2|19|120||2", "A|3|27|140||1", "A|3|28|120||2")
    frame = make(advs(settings), VS=vs)["ADVS"].query("DTYPE == 'AVERAGE'")
    assert cells(frame, "AVAL", "CHG") == [(130, None), (130, 0)]


def test_no_flag_is_made_before_treatment_without_a_baseline(make, cells):
    settings = "baseline: {where: VISITNUM == 2}, parameters: {A: {}, F: {label: F, flag: A < 3}}"
    frame = make(advs(settings), VS=signs("A|1|13|2", "A|3|27|5"))["ADVS"]
    assert cells(frame.query("PARAMCD == 'F'"), "AVALC") == ["N"]


def test_a_flag_that_rests_on_another_visits_carried_record_is_imputed(make, cells):
    settings = (
        "windows: [{visit: W1, from: 5, to: 8}, {visit: W2, from: 9}], locf: {}, parameters: "
        """{A: {}, F: {label: F, flag: 'A < A["W1"]', per: visit}}"""
    )
    frame = make(advs(settings), VS=signs("A|3|22|3", "A|4|30|2"))["ADVSLCF"]
    assert cells(frame.query("PARAMCD == 'F'"), "AVALC", "DTYPE") == [("N", "LOCF"), ("Y", "LOCF")]


@pytest.mark.parametrize(("second", "expected"), [("A|3|29|20", 20), ("A|4|31|30", None)])
def test_an_event_takes_the_baseline_of_its_own_period(make, cells, second, expected):
    spec = """
        periods: [{where: VISITNUM <= 2, planned: '"A"'}, {where: VISITNUM > 2, planned: '"B"'}]
        findings: {ADVS: {baseline: {by: [APERIOD]}}}
        occurrences: {ADAE: {variables: {X: {label: X, value: ADVS.A.BASE}}}}
    """
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20\n1|B|3|2020-03-29"
    ae = "USUBJID|AETERM|AESTDTC\n1|RASH|2020-03-22\n1|COUGH|2020-03-30"
    frame = make(spec, EX=ex, AE=ae, VS=signs("A|2|20|10", second))["ADAE"]
    assert cells(frame, "X") == [10, expected]


def test_a_partly_dated_replicate_stays_in_its_visits_mean(make, cells):
    settings = "replicates: [VSREPNUM], windows: [{visit: W1, where: VISITNUM == 3}]"
    vs = signs("A|3|27|10||1", "A|3||20||2", "A|3|?|60||3")
    frame = make(advs(settings), VS=vs)["ADVS"].query("DTYPE == 'AVERAGE'")
    assert cells(frame, "AVAL") == [30]


@pytest.mark.parametrize("pick", ["first", "mean"])
def test_screening_is_no_baseline_of_a_period_that_has_a_candidate(make, cells, pick):
    spec = """periods: [{where: VISITNUM >= 2, planned: '"A"'}]\n"""
    spec += advs(f"baseline: {{by: [APERIOD], pick: {pick}}}")
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20"
    frame = make(spec, EX=ex, VS=signs("A|1|10|80|1H", "A|2|19|92|4H", "A|3|27|100"))["ADVS"]
    assert cells(frame.query("VISITNUM == 3"), "BASE") == [92]


BY_CONDITION = "replicates: [VSREPNUM], windows: [{visit: W1, where: VISITNUM == 3}]"


def test_replicates_weeks_apart_in_no_window_are_not_averaged(make, cells):
    vs = signs("A|1|01|100||1", "A|1|01|102||2", "A|1|18|10||3", "A|1|18|12||4", "A|3|27|5||1")
    frame = make(advs(BY_CONDITION), VS=vs)["ADVS"]
    assert cells(frame.query("ANL01FL == 'Y'"), "AVAL", "CHG") == [(11, None), (5, -6)]


def test_a_formula_joins_no_unscheduled_replicates_of_two_dates(make, cells):
    vs = signs("A|99|22|9||1", "B|99|25|2||1", "A|3|27|8||1", "B|3|27|3||1")
    frame = make(advs(f"{BY_CONDITION}, {DIFFERENCE}"), VS=vs)["ADVS"]
    assert cells(frame.query("PARAMCD == 'F' and DTYPE == ''"), "AVAL") == [5]


def test_an_orthostatic_flag_of_four_inputs_at_two_time_points(make, cells):
    settings = "parameters: {A: {}, B: {}, C: {}, D: {}, F: {label: F, flag: A-B > 19 or C-D > 9}}"
    vs = signs("A|3|25|140|LYING", "B|3|25|130|UP", "C|3|25|80|LYING", "D|3|25|75|UP")
    assert cells(make(advs(settings), VS=vs)["ADVS"].query("PARAMCD == 'F'"), "AVALC") == ["N"]


def test_a_cuff_that_changes_arm_is_a_finding(make):
    vs = """
        USUBJID|VSTESTCD|VSLAT|VISITNUM|VSDTC|VSSTRESN
        1|A|LEFT|2|2020-03-20|120
        1|A|RIGHT|3|2020-03-27|130
    """
    (finding,) = make(advs(""), VS=vs).findings
    assert (finding.code, finding.count) == ("series-unknown", 1)


@pytest.mark.parametrize("first_period", [["A|2|29|1", "B|2|29|1"], ["B|2|29|1"]])
def test_a_formula_takes_nothing_from_the_other_period_of_its_date(make, first_period):
    spec = f"""
        periods: [{{where: VISITNUM < 3, planned: '"A"'}}, {{where: VISITNUM > 2, planned: '"B"'}}]
        {advs(DIFFERENCE)}
    """
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|1|2020-03-20\n1|B|3|2020-03-29"
    frame = make(spec, EX=ex, VS=signs(*first_period, "A|3|29|3"))["ADVS"]
    assert frame.query("PARAMCD == 'F' and APERIOD == 2").empty


BY_DATE = """periods: [{where: EXTRT == "A", planned: '"A"'}, {where: EXTRT == "B", planned: '"B"'}]
"""
TWO_DOSES = f"{DOSE}\n1|B|2020-03-29T09:00"


def test_a_visit_stays_whole_where_periods_go_by_date(make, cells):
    vs = signs("A|2|20T08:00|10", "B|2|20|1", "A|3|22|20", "B|3|22|3")
    frame = make(BY_DATE + advs(DIFFERENCE), EX=TWO_DOSES, VS=vs)["ADVS"]
    assert cells(frame.query("PARAMCD == 'F' and VISITNUM == 3"), "AVAL", "BASE") == [(17, 9)]


def test_a_predose_result_that_falls_in_the_period_before_is_a_finding(make):
    vs = signs("A|2|20T08:00|1|PRE", "A|3|29T08:00|2|PRE", "A|4|30|3")
    study = make(BY_DATE + advs("baseline: {by: [APERIOD]}"), EX=TWO_DOSES, VS=vs)
    assert [(finding.code, finding.count) for finding in study.findings] == [
        ("baseline-undecided", 1)
    ]


def test_a_visits_own_weight_comes_before_another_visits(make, cells):
    vs = signs("B|2|20|1", "A|2|20T08:00|10|PRE", "A|2|20T11:00|20|2H", "B|2.1|20T18:00|5")
    frame = make(advs(DIFFERENCE), EX=DOSE, VS=vs)["ADVS"]
    assert sorted(cells(frame.query("PARAMCD == 'F' and VISITNUM == 2"), "AVAL")) == [9, 19]


@pytest.mark.parametrize("per", ["reading", "visit"])
def test_an_unscheduled_repeat_fills_no_time_point(make, cells, per):
    settings = DIFFERENCE.replace("- B", f"- B, per: {per}") + ", windows: [{visit: W1, from: 2}]"
    vs = signs("A|3|25|10|PRE", "B|3|25|1|PRE", "A|3|25|20|2H", "A|3.1|25|50", "B|3.1|25|5")
    frame = make(advs(settings), VS=vs)["ADVS"]
    assert sorted(cells(frame.query("PARAMCD == 'F'"), "AVAL")) == [9, 45]


def test_an_empty_flag_stands_in_for_no_other_series(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSFAST|VISITNUM|VSDTC|VSSTRESN
        1|A|Y|3|2020-03-25|10
        1|A||4|2020-03-30|15
        1|B|Y|4|2020-03-30|2
        1|B||4|2020-03-30|5
    """
    frame = make(advs(f"series: [VSFAST], {DIFFERENCE}"), VS=vs)["ADVS"]
    assert cells(frame.query("PARAMCD == 'F'"), "VSFAST", "AVAL") == [("", 10)]


def test_a_screening_mean_serves_only_its_own_time_point(make, cells):
    spec = """periods: [{where: VISITNUM >= 2, planned: '"A"'}]\n"""
    spec += advs("baseline: {by: [APERIOD], pick: mean}")
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20"
    later = ("A|3|27|1|1H", "A|3|27|2|PRE", "A|3|27|3|4H")
    frame = make(spec, EX=ex, VS=signs("A|1|19|58|1H", "A|2|18|111|PRE", *later))["ADVS"]
    bases = dict(cells(frame.query("VISITNUM == 3"), "ATPT", "BASE"))
    assert bases == {"1H": 58, "PRE": 111, "4H": 111}

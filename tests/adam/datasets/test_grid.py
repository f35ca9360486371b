"""LOCF and worst cases on the grid of expected visits. Day 1 is 2020-03-20; worked out by hand."""

import pytest

from tests.adam.datasets.inputs import carried, scores

BY_VISIT = "windows: [{visit: W2, where: VISITNUM == 3}, {visit: W8, where: VISITNUM == 4}]"
CROSSOVER = """
periods: [{where: 'VISITNUM in (2, 3)', planned: '"A"'}, {where: 'VISITNUM in (4, 5, 6)', planned: '"B"'}]
"""  # noqa: E501
DOSES = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20\n1|B|4|2020-04-09\n2|A|2|2020-03-20"


def test_a_result_is_never_carried_backwards(make, cells):
    qs = scores((1, 3, 15, 1), (1, 4, 57, 2), (2, 99, 32, 7), (3, 3, 15, 4), (3, 5, 90, 5))
    study = make(f"findings: {{ADQS: {{{BY_VISIT}, locf: {{}}}}}}", QS=qs)
    assert cells(carried(study), "USUBJID", "AVISIT", "AVAL") == [("2", "W8", 7), ("3", "W8", 4)]
    (finding,) = study.findings
    assert (finding.code, finding.count) == ("not-carried", 1) and "USUBJID 3" in finding.records[0]


def test_the_last_by_date_is_carried_whatever_its_sequence_number(make, cells):
    qs = scores((1, 9, 12, 1), (1, 9, 5, 2))
    study = make("findings: {ADQS: {windows: [{visit: End, from: 30}], locf: {}}}", QS=qs)
    assert cells(carried(study), "AVAL", "ADY") == [(1, 12)]


def test_a_time_point_that_nobody_has_at_a_visit_is_not_missing_there(make, cells):
    qs = scores(
        (1, 3, 15, 1, "AM"), (1, 3, 15, 2, "PM"), (1, 4, 57, 3, "AM"),
        (2, 3, 15, 4, "AM"), (2, 3, 15, 5, "PM"),
    )  # fmt: skip
    study = make(f"findings: {{ADQS: {{{BY_VISIT}, locf: {{}}}}}}", QS=qs)
    assert cells(carried(study), "USUBJID", "ATPT", "AVAL") == [("2", "AM", 4)]


@pytest.mark.parametrize("end", ["where: VISITNUM == 6", "from: 30"])
def test_only_a_periods_own_result_reaches_its_visit_though_nobody_has_it(make, cells, end):
    spec = f"{CROSSOVER}findings: {{ADQS: {{windows: [{{visit: End, {end}}}], locf: {{}}}}}}"
    study = make(spec, EX=DOSES, QS=scores((1, 3, 8, 1)))
    assert carried(study).empty
    study = make(spec, EX=DOSES, QS=scores((1, 3, 8, 1), (1, 5, 25, 2)))
    assert cells(carried(study), "APERIOD", "TRTA", "AVAL") == [(2, "B", 2)]


def test_a_visit_that_each_period_has_is_filled_in_each(make, cells):
    windows = "windows: [{visit: End, where: 'VISITNUM in (3, 6)'}]"
    spec = f"{CROSSOVER}findings: {{ADQS: {{{windows}, locf: {{}}}}}}"
    study = make(spec, EX=DOSES, QS=scores((1, 2.1, 3, 1), (1, 5, 25, 2), (2, 3, 8, 3)))
    assert cells(carried(study), "USUBJID", "APERIOD", "AVAL") == [("1", 1, 1), ("1", 2, 2)]


def test_a_worst_case_of_a_flag_by_visit_is_carried(make, cells):
    spec = f"""
        findings:
          ADQS:
            {BY_VISIT}
            locf: {{}}
            parameters:
              X: {{}}
              GOOD:
                label: Good
                flag: X < 5
                per: visit
                worst_case: {{when: USUBJID == "1", value: N, visit: W2}}
    """
    frame = make(spec, QS=scores((1, 3, 15, 1), (2, 3, 15, 1)))["ADQSLCF"]
    assert cells(frame.query("PARAMCD == 'GOOD' and AVISIT == 'W8'"), "AVALC", "ANL01FL") == [
        ("N", "Y"),
        ("Y", "Y"),
    ]


def test_a_flag_by_visit_follows_a_worst_case_that_only_the_locf_dataset_has(make, cells):
    spec = f"""
        findings:
          ADQS:
            {BY_VISIT}
            locf: {{visits: [W2]}}
            parameters:
              X: {{worst_case: {{when: AGE > 1, value: 9, visit: W2, locf_only: true}}}}
              GOOD: {{label: Good, flag: X < 5, per: visit}}
    """
    study = make(spec, QS=scores((1, 3, 15, 1)))
    chosen = "PARAMCD == 'GOOD' and ANL01FL == 'Y'"
    assert cells(study["ADQS"].query(chosen), "AVALC", "DTYPE") == [("Y", "")]
    assert cells(study["ADQSLCF"].query(chosen), "AVALC", "DTYPE") == [("N", "WC")]


def test_a_period_takes_a_screening_baseline_only_for_want_of_its_own(make, cells):
    spec = f"{CROSSOVER}findings: {{ADQS: {{baseline: {{by: [APERIOD]}}}}}}"
    qs = scores(
        (1, 1, -9, 1), (1, 2, 1, 2), (1, 3, 8, 5), (1, 5, 25, 6), (2, 1, -9, 3), (2, 3, 8, 7)
    )
    frame = make(spec, EX=DOSES, QS=qs)["ADQS"].query("ADY > 1")
    assert cells(frame, "AVAL", "BASE") == [(5, 2), (6, None), (7, 3)]


def test_a_visit_that_nobody_has_is_before_the_next_one(make):
    qs = scores((1, 99, 70, 3), (2, 4, 57, 2))
    assert carried(make(f"findings: {{ADQS: {{{BY_VISIT}, locf: {{}}}}}}", QS=qs)).empty


def test_a_result_later_than_a_visit_usually_is_gets_a_warning(make, cells):
    qs = scores((1, 3, 15, 1), (1, 4, 55, 1), (2, 4, 57, 1), (3, 4, 70, 1), (4, 5, 64, 9))
    study = make(f"findings: {{ADQS: {{{BY_VISIT}, locf: {{visits: [W8]}}}}}}", QS=qs)
    assert cells(carried(study), "AVAL") == [9]
    assert [finding.code for finding in study.findings] == ["carried-late"]


def test_nothing_reaches_a_period_before_its_dose_or_without_one(make, cells):
    windows = "windows: [{visit: P1, where: VISITNUM == 3}, {visit: P2, where: VISITNUM == 6}]"
    spec = f"{CROSSOVER}findings: {{ADQS: {{{windows}, locf: {{carry_baseline: true}}}}}}"
    qs = scores((1, 1, -5, 1), (1, 4, 21, 2), (2, 1, -5, 3), (2, 5, 25, 4))
    assert cells(carried(make(spec, EX=DOSES, QS=qs)), "AVISIT", "AVAL") == [("P1", 1), ("P1", 3)]


def test_the_baseline_is_not_carried_to_screening(make, cells):
    windows = "windows: [{visit: Screening, to: -1}, {visit: W1, from: 2}]"
    study = make(
        f"findings: {{ADQS: {{{windows}, locf: {{carry_baseline: true}}}}}}",
        QS=scores((1, 2, 1, 5)),
    )
    assert cells(carried(study), "AVISIT") == ["W1"]


def test_a_parameter_without_records_still_gets_its_worst_case(make, cells):
    parameters = "parameters: {X: {}, Z: {worst_case: {when: AGE > 1, value: 9, visit: W2}}}"
    spec = f"findings: {{ADQS: {{{BY_VISIT}, locf: {{carry_baseline: true}}, {parameters}}}}}"
    frame = make(spec, QS=scores((1, 2, 1, 5)))["ADQSLCF"].query("PARAMCD == 'Z'")
    assert cells(frame, "AVISIT", "AVAL", "DTYPE") == [("W2", 9, "WC"), ("W8", 9, "LOCF")]


def test_a_summary_names_the_subject_of_a_carried_line(make, cells):
    spec = f"""
        findings: {{ADQS: {{{BY_VISIT}, locf: {{}}}}}}
        summaries: {{S: {{from: ADQS, per: visit, locf: {{dataset: L}}, keep: [USUBJID, AVISIT]}}}}
    """
    assert cells(make(spec, QS=scores((1, 3, 15, 1)))["L"], "USUBJID") == ["1", "1"]


def test_a_stated_baseline_by_period_gives_the_first_period_that_of_screening(make, cells):
    baseline = "baseline: {by: [APERIOD], where: 'VISITNUM in (1, 4)'}"
    spec = f"{CROSSOVER}findings: {{ADQS: {{{baseline}}}}}"
    qs = scores((1, 1, -7, 10), (1, 3, 8, 20), (1, 4, 21, 25), (1, 5, 29, 30))
    assert cells(make(spec, EX=DOSES, QS=qs)["ADQS"], "CHG") == [None, 10, None, 5]


def test_failing_the_baseline_condition_does_not_put_a_result_after_the_dose(make, cells):
    spec = "{baseline: {where: VISITNUM == 1}, windows: [{visit: End, from: 30}], locf: {}}"
    qs = scores((1, 1, -7, 5), (1, 2, 1, 2), (2, 1, -7, 5), (2, 2, 2, 3))
    study = make(f"findings: {{ADQS: {spec}}}", QS=qs)
    assert cells(carried(study), "USUBJID", "AVAL") == [("2", 3)]


def test_a_result_before_its_periods_dose_is_not_carried_from_a_window(make, cells):
    windows = "[{visit: Pre, where: VISITNUM == 4}, {visit: End, where: VISITNUM == 5}]"
    spec = f"{CROSSOVER}findings: {{ADQS: {{windows: {windows}, locf: {{}}}}}}"
    for day, expected in ((20, []), (22, [7])):
        study = make(spec, EX=DOSES, QS=scores((1, 2, 1, 5), (1, 4, day, 7)))
        assert cells(carried(study), "AVAL") == expected


def test_days_that_count_anew_need_no_result_in_both_periods_to_show_it(make, cells):
    settings = (
        "day: ADT - (TR01SDT if APERIOD == 1 else TR02SDT) + 1, baseline: {by: [APERIOD]}, "
        "windows: [{visit: D5, from: 2, to: 7}, {visit: D10, from: 8, to: 14}], locf: {}"
    )
    qs = scores((1, 2, 1, 5), (1, 3, 5, 2), (1, 4, 21, 7))
    study = make(f"{CROSSOVER}findings: {{ADQS: {{{settings}}}}}", EX=DOSES, QS=qs)
    assert cells(carried(study), "APERIOD", "AVISIT", "AVAL") == [(1, "D10", 2)]


def test_a_worst_case_goes_only_to_subjects_whom_some_alternative_admits(make, cells):
    spec = """
        findings:
          ADQS:
            where: (SEX == "F" and VISITNUM < 3) or (SEX == "F" and VISITNUM >= 3)
            windows: [{visit: End, from: 2}]
            parameters: {X: {worst_case: {when: AGE > 1, value: 9, visit: End}}}
    """
    study = make(spec, DM="USUBJID|SEX\n1|F\n2|M", QS=scores((1, 2, 1, 5), (2, 2, 1, 5)))
    assert cells(study["ADQS"].query("DTYPE == 'WC'"), "USUBJID") == ["1"]


@pytest.mark.parametrize("locf", ["{}", "{where: ADY > 1}"])
def test_a_result_in_no_window_before_the_first_dose_is_not_carried(make, cells, locf):
    spec = f"""
        study: {{day1: date(RFSTDTC)}}
        findings:
          ADQS: {{baseline: {{where: ADY <= 1}}, windows: [{{visit: End, from: 30}}], locf: {locf}}}
    """
    study = make(
        spec,
        DM="USUBJID|RFSTDTC\n1|2020-03-20\n2|2020-03-20",
        EX="USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-24\n2|A|2020-03-24",
        QS=scores((1, 2, 1, 5), (1, 9, 3, 6), (2, 2, 1, 5), (2, 9, 6, 7)),
    )
    assert cells(carried(study), "USUBJID", "AVAL") == [("2", 7)]


def test_nothing_from_before_a_later_periods_dose_is_carried_if_it_is_the_first(make, cells):
    windows = "[{visit: Pre, where: VISITNUM == 4}, {visit: End, where: VISITNUM == 5}]"
    settings = f"baseline: {{where: ADY <= 1}}, windows: {windows}, locf: {{}}"
    spec = f"{CROSSOVER}study: {{day1: date(RFSTDTC)}}\nfindings: {{ADQS: {{{settings}}}}}"
    dm, ex = "USUBJID|RFSTDTC\n1|2020-03-20", "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|B|4|2020-04-09"
    for day, expected in ((20, []), (22, [7])):
        study = make(spec, DM=dm, EX=ex, QS=scores((1, 2, 1, 5), (1, 4, day, 7)))
        assert cells(carried(study), "AVAL") == expected


def test_a_mean_baseline_is_carried_to_the_visit_in_which_its_readings_stay(make, cells):
    settings = f"replicates: [QSREPNUM], {BY_VISIT}, locf: {{carry_baseline: true}}"
    qs = "USUBJID|QSTESTCD|VISITNUM|QSDTC|QSREPNUM|QSSTRESN"
    qs += "\n1|X|3|2020-03-19|1|4\n1|X|3|2020-03-19|2|6"
    study = make(f"findings: {{ADQS: {{{settings}}}}}", QS=qs)
    assert cells(carried(study), "AVISIT", "AVAL") == [("W2", 5), ("W8", 5)]

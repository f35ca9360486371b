"""Windows, baseline, change, derived parameters and imputed records. Day 1 is 2020-03-20."""

import datetime as dt

import pytest

WINDOWS = """
    findings:
      ADLB:
        windows:
          - {visit: Week 8, from: 30, to: 84, target: 56, ties: %s}
          - {visit: Week 16, from: 85, target: 112}
"""
WEEKS = WINDOWS % "later"


def lab(*records):
    """Make LB from (subject, test, study day, result)."""

    def date(day):
        return dt.date(2020, 3, 20) + dt.timedelta(day - (day > 0))

    lines = (f"{s}|{test}|{date(day)}|{value}|{value}|{day}" for s, test, day, value in records)
    return "\n".join(["USUBJID|LBTESTCD|LBDTC|LBSTRESN|LBSTRESC|VISITNUM", *lines])


def analysed(frame, visit=None):
    return frame[(frame["ANL01FL"] == "Y") & (frame["AVISIT"] == visit if visit else True)]


def test_study_days_ignore_times_and_skip_day_0(make, cells):
    lb = """
        USUBJID | LBTESTCD | LBSTRESN | VISITNUM | LBDTC
        1       | X        | 1        | 1        | 2020-02-29T23:30
        1       | X        | 1        | 2        | 2020-03-01T08:00
        1       | X        | 1        | 3        | 2020-03-02T01:00
    """
    study = make("findings: {ADLB: {}}", LB=lb, EX="USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-01T23:00")
    assert cells(study["ADLB"], "ADY") == [-1, 1, 2]


@pytest.mark.parametrize(("ties", "expected"), [("later", 3), ("earlier", 2)])
def test_the_record_closest_to_the_target_is_analysed(make, cells, ties, expected):
    study = make(
        WINDOWS % ties, LB=lab((1, "X", 40, 1), (1, "X", 54, 2), (1, "X", 58, 3), (1, "X", 10, 4))
    )
    assert cells(analysed(study["ADLB"]), "AVISIT", "AVAL", "AWTDIFF") == [("Week 8", expected, 2)]
    assert (
        f"equally close to day 56, the {ties} one" in study.explain("1", "ADLB.X").children[0].text
    )


def test_change_from_the_last_baseline_value(make, cells):
    lb = lab(
        (1, "X", -5, 9),
        (1, "X", 1, 0),
        (1, "X", 56, 3),
        (2, "X", 1, -4),
        (2, "X", 56, -2),
        (3, "X", -1, 95.2),
        (3, "X", 56, 71.4),
    )
    frame = make(WEEKS, LB=lb)["ADLB"]
    assert cells(analysed(frame, "Week 8"), "BASE", "CHG", "PCHG") == [
        (0, 3, None),
        (-4, 2, -50),
        (95.2, -23.8, -25),
    ]
    assert cells(frame[frame["ABLFL"] == "Y"], "AVISIT", "ADY", "CHG") == [
        ("Baseline", 1, None),
        ("Baseline", 1, None),
        ("Baseline", -1, None),
    ]


@pytest.mark.parametrize(
    ("pick", "base", "kind"), [("first", 2, ""), ("last", 5, ""), ("mean", 3.5, "AVERAGE")]
)
def test_the_baseline_policy(make, cells, pick, base, kind):
    study = make(
        f"{WEEKS}        baseline: {{pick: {pick}}}",
        LB=lab((1, "X", -9, 2), (1, "X", -1, 5), (1, "X", 56, 7)),
    )
    frame = study["ADLB"]
    assert cells(frame[frame["ABLFL"] == "Y"], "AVAL", "DTYPE") == [(base, kind)]
    assert set(frame["BASE"]) == {base} and pick in study.datasets["ADLB"].variables["ABLFL"].method


@pytest.mark.parametrize(
    ("carry", "source"), [("last_selected", (10, 56, 56, 1)), ("last_observed", (14, 70, 70, 2))]
)
def test_a_carried_record_keeps_its_date_visit_and_sequence_number(make, cells, carry, source):
    study = make(
        f"{WEEKS}        locf: {{carry: {carry}}}", LB=lab((1, "X", 56, 10), (1, "X", 70, 14))
    )
    assert cells(
        analysed(study["ADLBLCF"], "Week 16"), "AVAL", "ADY", "VISITNUM", "SRCSEQ", "DTYPE"
    ) == [(*source, "LOCF")]
    assert "LOCF" not in set(study["ADLB"]["DTYPE"])


@pytest.mark.parametrize(
    ("carry_baseline", "expected"), [("false", []), ("true", [("Week 8", 5, 0), ("Week 16", 5, 0)])]
)
def test_the_baseline_is_carried_only_when_asked(make, cells, carry_baseline, expected):
    frame = make(
        f"{WEEKS}        locf: {{carry_baseline: {carry_baseline}}}",
        LB=lab((1, "X", -9, 2), (1, "X", 1, 5)),
    )["ADLBLCF"]
    assert cells(frame[frame["DTYPE"] == "LOCF"], "AVISIT", "AVAL", "CHG") == expected


def test_a_visit_whose_records_have_no_value_gets_one_carried_record(make, cells):
    lb = lab((1, "X", 56, 10), (1, "X", 110, ""), (1, "X", 112, ""))
    frame = make(f"{WEEKS}        locf: {{}}\n        without_result: keep", LB=lb)["ADLBLCF"]
    assert cells(frame[frame["AVISIT"] == "Week 16"], "AVAL", "DTYPE", "ANL01FL") == [
        (10, "LOCF", "Y"),
        (None, "", ""),
        (None, "", ""),
    ]


ENDPOINT = (
    WEEKS
    + """        locf: {visits: [Week 16]}
        parameters:
          A: {}
          B: {}
          BOTH: {label: Both, flag: A < 5 and B < 5, per: %s}
"""
)


def test_an_endpoint_by_date_is_itself_carried(make, cells):
    lb = lab((1, "A", 56, 1), (1, "B", 56, 1), (1, "A", 112, 2), (2, "A", 112, 9))
    frame = make(ENDPOINT % "reading", LB=lb)["ADLBLCF"]
    assert cells(
        frame[frame["PARAMCD"] == "BOTH"], "USUBJID", "AVISIT", "AVALC", "AVAL", "DTYPE", "ADY"
    ) == [
        ("1", "Week 8", "Y", 1, "", 56),
        ("1", "Week 16", "Y", 1, "LOCF", 56),
        ("2", "Week 16", "N", 0, "", 112),  # one failing score decides, though the other is missing
    ]


def test_an_endpoint_by_visit_is_derived_again_from_carried_inputs(make, cells):
    study = make(ENDPOINT % "visit", LB=lab((1, "A", 56, 9), (1, "B", 60, 1), (1, "A", 112, 2)))
    both = {name: study[name][study[name]["PARAMCD"] == "BOTH"] for name in ("ADLB", "ADLBLCF")}
    assert cells(both["ADLB"], "AVISIT", "AVALC") == [("Week 8", "N")]
    assert cells(both["ADLBLCF"], "AVISIT", "AVALC", "DTYPE") == [
        ("Week 8", "N", ""),
        ("Week 16", "Y", "LOCF"),
    ]


@pytest.mark.parametrize(("locf_only", "without_locf"), [("true", [3]), ("false", [99, 99])])
def test_a_worst_case_is_analysed_in_place_of_any_other_record(
    make, cells, locf_only, without_locf
):
    spec = f"""{WEEKS}        locf: {{}}
        parameters:
          X: {{worst_case: {{when: AGE > 1, value: 99, visit: Week 16, locf_only: {locf_only}}}}}"""
    study = make(spec, LB=lab((1, "X", 1, 1), (1, "X", 112, 3), (2, "X", 56, 4)))
    assert cells(analysed(study["ADLBLCF"], "Week 16"), "AVAL", "DTYPE", "CHG") == [
        (99, "WC", 98),
        (99, "WC", None),
    ]
    assert cells(analysed(study["ADLB"], "Week 16"), "AVAL") == without_locf
    assert 3 in set(study["ADLBLCF"]["AVAL"])


def test_a_formula_is_applied_to_replicates_and_then_averaged_level_by_level(make, cells):
    spec = """
        findings:
          ADXE:
            replicates: [XEREFID, XEREPNUM]
            baseline: {pick: none}
            parameters:
              A: {}
              B: {}
              RATIO: {label: Ratio, formula: A / B}
              LOGA: {label: Log, formula: log(A / 8), per: visit}
    """
    xe = """
        USUBJID | VISITNUM | XEDTC      | XEREFID | XEREPNUM | XETESTCD | XESTRESN
        1       | 2        | 2020-03-20 | S1      | 1        | A        | 2
        1       | 2        | 2020-03-19 | S1      | 1        | B        | 1
        1       | 2        | 2020-03-20 | S1      | 2        | A        | 8
        1       | 2        | 2020-03-19 | S1      | 2        | B        | 2
        1       | 2        | 2020-03-20 | S1      | 3        | A        | 5
        1       | 2        | 2020-03-19 | S1      | 3        | B        | 0
        1       | 2        | 2020-03-20 | S2      | 1        | A        | 11
        1       | 2        | 2020-03-19 | S2      | 1        | B        | 1
    """
    # RATIO: S1 is (2 + 4) / 2 = 3, without the division by 0, and S2 is 11. A: 5 and 11.
    assert cells(analysed(make(spec, XE=xe)["ADXE"]), "PARAMCD", "AVAL", "DTYPE") == [
        ("A", 8, "AVERAGE"),
        ("B", 1, "AVERAGE"),
        ("LOGA", 0, ""),
        ("RATIO", 7, "AVERAGE"),
    ]


def test_a_formula_can_use_another_parameters_baseline(make, cells):
    spec = (
        "findings: "
        "{ADLB: {other_tests: true, parameters: {BMI: {label: BMI, formula: W / H.BASE ** 2}}}}"
    )
    frame = make(spec, LB=lab((1, "H", -1, 2), (1, "W", -1, 80), (1, "W", 30, 88)))["ADLB"]
    assert cells(frame[frame["PARAMCD"] == "BMI"], "AVAL", "CHG") == [(20, None), (22, 2)]


def test_ranges_shifts_and_criteria(make, cells):
    spec = """
        findings:
          ADLB:
            parameters: {X: {low: 1, high: 10}}
            criteria: {Over 3 x ULN: AVAL > 3 * ANRHI}
    """
    frame = make(spec, LB=lab((1, "X", 1, 0.5), (1, "X", 8, 10), (1, "X", 15, 31)))["ADLB"]
    assert cells(frame, "ANRIND", "BNRIND", "SHIFT1", "CRIT1", "CRIT1FL") == [
        ("LOW", "LOW", "", "", ""),
        ("NORMAL", "LOW", "LOW to NORMAL", "", ""),
        ("HIGH", "LOW", "LOW to HIGH", "Over 3 x ULN", "Y"),
    ]


def test_a_baseline_for_each_time_point(make, cells):
    vs = """
        USUBJID | VSTESTCD | VSTPT    | VISITNUM | VSDTC      | VSSTRESN
        1       | BP       | LYING    | 1        | 2020-03-19 | 120
        1       | BP       | STANDING | 1        | 2020-03-19 | 110
        1       | BP       | LYING    | 2        | 2020-03-27 | 125
        1       | BP       | STANDING | 2        | 2020-03-27 | 100
    """
    frame = make("findings: {ADVS: {baseline: {by: [ATPT]}}}", VS=vs)["ADVS"]
    assert cells(frame[frame["AVISITN"] == 2], "BASETYPE", "CHG") == [
        ("LYING", 5),
        ("STANDING", -10),
    ]


def test_mixed_units_stop_the_build_and_name_the_odd_record(refused):
    lb = "USUBJID|LBTESTCD|LBSTRESN|LBSTRESU|VISITNUM\n1|X|1|mg/dL|1\n1|X|2|mmol/L|2\n1|X|3|mg/dL|3"
    message = refused("findings: {ADLB: {}}", LB=lb)
    assert "lb.csv: ADLB.LBSTRESU" in message and "LBSEQ 2" in message and "LBSEQ 1" not in message


def test_a_choice_by_sequence_number_alone_is_a_finding(make, cells):
    study = make(WEEKS, LB=lab((1, "X", 56, 1), (1, "X", 56, 2)))
    assert cells(analysed(study["ADLB"]), "AVAL") == [2]
    assert [(finding.code, finding.count) for finding in study.findings] == [("same-date", 2)]


def test_text_in_a_numeric_parameter_is_kept_and_reported(make, cells):
    lb = """
        USUBJID | LBTESTCD | LBSTRESN | LBSTRESC | VISITNUM | LBDTC
        1       | X        | 4        | 4        | 1        | 2020-03-01
        1       | X        |          | <2       | 2        | 2020-03-19
    """
    study = make("findings: {ADLB: {}}", LB=lb)
    assert cells(study["ADLB"], "AVAL", "AVALC", "ABLFL") == [(4, "", "Y"), (None, "<2", "")]
    assert [finding.code for finding in study.findings] == ["result-not-numeric"]


def test_summaries_by_subject_and_by_visit_without_and_with_locf(make, cells):
    spec = f"""{WEEKS}        locf: {{}}
    summaries:
      ONE:
        from: ADLB
        locf: {{dataset: ONELOCF}}
        keep: [SUBJID]
        variables: {{X16: {{label: x, value: 'X["Week 16"]'}}}}
      EACH:
        from: ADLB
        per: visit
        locf: {{dataset: EACHLOCF}}
        keep: [SUBJID, AVISITN, ADY]
        variables: {{X: {{label: x, value: X}}}}"""
    study = make(spec, LB=lab((1, "X", 1, 1), (1, "X", 56, 2), (2, "X", 112, 3)))
    assert (cells(study["ONE"], "X16"), cells(study["ONELOCF"], "X16")) == ([None, 3], [2, 3])
    observed = [("1", 0, 1, 1), ("1", 1, 56, 2), ("2", 2, 112, 3)]
    assert cells(study["EACH"], "SUBJID", "AVISITN", "ADY", "X") == observed
    assert cells(study["EACHLOCF"], "SUBJID", "AVISITN", "ADY", "X") == [
        *observed[:2],
        ("1", 2, None, 2),
        observed[2],
    ]


def test_a_formula_on_a_carried_baseline_is_no_baseline(make, cells):
    spec = f"""{WEEKS}        locf: {{carry_baseline: true}}
        parameters: {{A: {{}}, TWICE: {{label: Twice, formula: 2 * A, per: visit}}}}"""
    frame = make(spec, LB=lab((1, "A", 1, 4)))["ADLBLCF"].query("PARAMCD == 'TWICE'")
    assert cells(frame, "AVISIT", "AVAL", "ABLFL", "DTYPE", "CHG") == [
        ("Baseline", 8, "Y", "", None),
        ("Week 8", 8, "", "LOCF", 0),
        ("Week 16", 8, "", "LOCF", 0),
    ]


def test_a_record_earlier_than_the_baseline_is_neither_changed_nor_carried(make, cells):
    spec = f"{WEEKS}        locf: {{}}\n        baseline: {{where: VISITNUM == 1}}"
    frame = make(spec, LB=lab((1, "X", -9, 2), (1, "X", 1, 5)))["ADLBLCF"]
    assert cells(frame, "ADY", "CHG", "DTYPE") == [(-9, None, ""), (1, None, "")]


CLOCK = """
    USUBJID | OETESTCD | OETPT | OETPTNUM | VISITNUM | OEDTC            | OESTRESN | OEEVAL
    1       | IOP      | 8 AM  | 8        | 1        | 2020-03-19T08:00 | 24       | A
    1       | IOP      | 4 PM  | 16       | 1        | 2020-03-19T16:00 | 22       | A
    1       | IOP      | 8 AM  | 8        | 2        | 2020-04-02T08:00 | 18       | B
    1       | IOP      | 4 PM  | 16       | 2        | 2020-04-02T16:00 | 17       | B
"""
PRESSURE = """
    findings:
      ADOE:
        windows: [{visit: Day 14, from: 2}]
        baseline: {by: [%s]}
        parameters: {IOP: {%s}}
"""


def test_a_worst_case_is_given_at_each_time_point(make, cells):
    spec = PRESSURE % ("ATPT", "worst_case: {when: AGE > 1, value: 30, visit: Day 14}")
    frame = analysed(make(spec, OE=CLOCK)["ADOE"], "Day 14")
    assert cells(frame, "ATPT", "DTYPE", "CHG") == [("8 AM", "WC", 6), ("4 PM", "WC", 8)]


def test_one_baseline_for_several_time_points_is_a_finding(make):
    assert [finding.code for finding in make(PRESSURE % ("", ""), OE=CLOCK).findings] == [
        "same-date"
    ]


def test_a_mistyped_time_point_is_an_error(refused):
    spec = (
        PRESSURE % ("ATPT", "")
        + """    adsl: {variables: {X: {label: x, value: 'ADOE.IOP["Day 14", "8AM"]'}}}"""
    )
    assert "Use 8 AM" in refused(spec, OE=CLOCK)


def test_visits_by_time_points_in_a_summary_and_an_analysis(make, cells):
    spec = (
        PRESSURE % ("ATPT", "")
        + """    summaries:
      EACH:
        from: ADOE
        per: visit
        keep: [SUBJID, VISITNUM, ATPTN, OEEVAL]
        keys: [SUBJID, VISITNUM, ATPTN]
    analyses:
      means: {kind: summary, dataset: ADOE, timepoints: [Day 14]}"""
    )
    study = make(spec, OE=CLOCK)
    assert cells(study["EACH"], "VISITNUM", "OEEVAL") == [(1, "A"), (1, "A"), (2, "B"), (2, "B")]
    means = study.results.frame.query("statistic == 'mean'")
    assert cells(means, "timepoint", "value") == [("Day 14, 8 AM", 18), ("Day 14, 4 PM", 17)]


def test_visits_that_share_a_name_are_told_apart(make, cells):
    lb = """
        USUBJID | LBTESTCD | LBSTRESN | VISITNUM | VISIT       | LBDTC
        1       | X        | 1        | 1        | SCREENING   | 2020-03-01
        1       | X        | 2        | 1.1      | UNSCHEDULED | 2020-03-02
        2       | X        | 3        | 2.1      | UNSCHEDULED | 2020-03-25
    """
    frame = make("findings: {ADLB: {}}", LB=lb)["ADLB"]
    assert cells(frame, "AVISIT") == ["SCREENING", "UNSCHEDULED 1.1", "UNSCHEDULED 2.1"]

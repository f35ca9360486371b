"""Exposure, disposition, periods and populations."""

import pytest

SCHEDULE = """
    adsl:
      variables:
        NDOSES: {label: Doses, value: count(DOSES)}
        NMISSED: {label: Missed, value: 'missed_doses(TRTSDT, TRTSDT + 6)'}
        MAXGAP: {label: Gap, value: 'longest_gap(TRTSDT, TRTSDT + 6)'}
"""
INTERVALS = "USUBJID|EXTRT|EXDOSFRQ|EXSTDTC|EXENDTC\n"


def test_doses_against_a_schedule(make, cells):
    ex = """
        USUBJID | EXTRT | EXDOSFRQ | EXSTDTC          | EXENDTC
        1       | A     | QD       | 2020-03-01T09:00 | 2020-03-07T08:00
        2       | A     | ONCE     | 2020-03-01       |
        2       | A     | ONCE     | 2020-03-01       |
        2       | A     | QD       | 2020-03-05       | 2020-03-06
        3       | A     | BID      | 2020-03-01       | 2020-03-02
        4       | A     | QOD      | 2020-03-01       | 2020-03-08
    """
    assert cells(
        make(SCHEDULE, EX=ex)["ADSL"], "NDOSES", "NMISSED", "MAXGAP", "TRTEDT", "TRTDURD"
    ) == [
        (7, 0, 0, "2020-03-07", 7),
        (4, 4, 3, "2020-03-06", 6),
        (4, 5, 5, "2020-03-02", 2),
        (4, 3, 1, "2020-03-08", 8),
    ]


def test_doses_that_do_not_count(make, cells):
    ex = "USUBJID|EXTRT|EXDOSE|EXSTDTC\n1|A|0|2020-03-01\n1|A|5|2020-03-04"
    study = make(SCHEDULE + "    doses: {where: EXDOSE > 0}", EX=ex)
    assert cells(study["ADSL"], "NDOSES", "TRTSDT") == [(1, "2020-03-04")]
    assert "EXDOSE is greater than 0" in study.datasets["ADSL"].variables["TRTSDT"].method


def test_daily_intervals_give_their_doses_and_nominal_times(make):
    study = make(
        SCHEDULE, EX=INTERVALS + "1|A|QD|2020-03-01|2020-03-14\n1|A|QD|2020-03-15|2020-03-28"
    )
    assert study.evaluate("DOSES", "NFRLT").tolist() == list(range(0, 649, 24))
    assert study.findings == []


def test_overlapping_intervals_are_a_finding(make):
    study = make(
        SCHEDULE, EX=INTERVALS + "1|A|QD|2020-03-01|2020-03-15\n1|A|QD|2020-03-15|2020-03-28"
    )
    assert [(finding.code, finding.count) for finding in study.findings] == [("dose-overlap", 2)]


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ("PRN|2020-03-01|2020-03-05", "cannot be counted"),
        ("QD|2020-03|2020-03-05", "lack a complete start or end"),
        ("QD|2020-03-09|2020-03-05", "end before they start"),
        ("QH|2020-03-01|9020-03-05", "at most 20,000 doses"),
    ],
)
def test_intervals_that_cannot_be_expanded_stop_the_build(refused, record, said):
    message = refused(SCHEDULE, EX=f"{INTERVALS}1|A|{record}")
    assert said in message and "ex.csv" in message and "USUBJID 1, EXSEQ 1" in message


def test_disposition(make, cells):
    ds = """
        USUBJID | DSDECOD       | DSCAT              | DSSTDTC
        1       | COMPLETED     | DISPOSITION EVENT  | 2020-04-01
        2       | ADVERSE EVENT | DISPOSITION EVENT  | 2020-03-25
        2       | COMPLETED     | DISPOSITION EVENT  | 2020-03-19
        3       | RANDOMIZED    | PROTOCOL MILESTONE | 2020-03-19
    """
    assert cells(make(DS=ds)["ADSL"], "EOSSTT", "EOSDT", "DCSREAS") == [
        ("COMPLETED", "2020-04-01", ""),
        ("DISCONTINUED", "2020-03-25", "ADVERSE EVENT"),
        ("ONGOING", None, ""),
    ]


def test_periods_and_a_partners_doses(make, cells):
    spec = """
        treatments: {T: {collected_as: [TEST]}, R: {collected_as: [REF]}}
        periods:
          - {where: VISITNUM == 2, planned: 'part(ARM, "-", 1)'}
          - {where: VISITNUM == 3, planned: 'part(ARM, "-", 2)'}
        doses: {from_related: SEX == "F"}
    """
    dm = "USUBJID|SEX|ARM\n1|M|T-R\n2|F|T-R\n3|M|R-T"
    ex = """
        USUBJID | EXTRT | VISITNUM | EXSTDTC
        1       | TEST  | 2        | 2020-03-01T08:00
        1       | TEST  | 3        | 2020-03-08T08:30
        3       | REF   | 2        | 2020-03-02
    """
    adsl = make(spec, DM=dm, EX=ex, RELSUB="USUBJID|RSUBJID|SREL\n1|2|PARTNER\n2|1|PARTNER")["ADSL"]
    assert cells(adsl, "TRTSEQP", "TRT02P", "TRT01A", "TRT02A", "TR02SDTM", "TRTEDT") == [
        ("T-R", "R", "T", "T", "2020-03-08T08:30:00", "2020-03-08"),
        ("T-R", "R", "T", "T", "2020-03-08T08:30:00", "2020-03-08"),
        ("R-T", "T", "R", "", None, "2020-03-02"),
    ]


def test_an_arm_that_is_no_treatment_stops_the_build(refused):
    assert "USUBJID 2, ARM C" in refused(
        "treatments: [A, B]", DM="USUBJID|ARM\n1|A\n2|C\n3|Screen Failure"
    )


POPULATION = """
    populations:
      PPROTFL:
        exclude:
          - {code: A, reason: Male, when: SEX == "M"}
          - {code: B, reason: Too old, when: AGE > 75, unless: SITEID == "09", unknown: %s}
"""
SUBJECTS = """
    USUBJID | SEX | AGE | SITEID
    1       | F   | 50  | 01
    2       | M   | 80  | 01
    3       | F   | 80  | 09
    4       | M   |     | 01
    5       | F   |     | 01
"""


@pytest.mark.parametrize(
    ("unknown", "last"), [("exclude", ("N", "B", "Too old")), ("keep", ("Y", "", ""))]
)
def test_the_first_rule_that_applies_gives_the_reason(make, cells, unknown, last):
    study = make(POPULATION % unknown, DM=SUBJECTS)
    assert cells(study["ADSL"], "PPROTFL", "PPROTRC", "PPROTRS") == [
        ("Y", "", ""),
        ("N", "A", "Male"),
        ("Y", "", ""),
        ("N", "A", "Male"),
        last,
    ]
    outcomes = [[rule.value for rule in study.explain(s, "ADSL.PPROTFL").children] for s in "12345"]
    assert [second for _, second in outcomes] == ["not met", "met", "waived", "unknown", "unknown"]


def test_an_undecided_rule_stops_the_build_and_names_the_subjects(refused):
    message = refused(POPULATION % "stop", DM=SUBJECTS)
    assert "USUBJID 5, AGE missing" in message and "USUBJID 4" not in message
    assert "study.yaml:6" in message and "unknown: exclude" in message

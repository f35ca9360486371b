"""Dosing records without an end or a date, steps of hours, and related subjects."""

import pytest

EX = "USUBJID|EXTRT|EXDOSFRQ|EXSTDTC|EXENDTC\n"
COUNT = "adsl: {variables: {N: {label: x, value: count(DOSES)}}}"


def codes(study):
    return sorted({finding.code for finding in study.findings})


@pytest.mark.parametrize(
    "records",
    [
        "A|QD|2020-03-20T08:00|, PLACEBO|QD|2020-03-20T08:05|",
        "A|QD|2020-03-20T08:00|, A|QD|2020-03-20T08:05|",
        "A|EVERY WEEK|2020-03-20|, FOLIC|QD|2020-03-23|",
        "A|QD|2020-03-20|, B|ONCE|2020-03-21|2020-03-21",
        "A|QD|2020-03-20|, A|ONCE|2020-03-21|",
        "A|QD|2020-03-20|, B|QD|2020-03-21|, B|QD|2020-03-22|",
    ],
)
def test_what_is_given_beside_a_regimen_does_not_end_it(make, cells, records):
    study = make(
        "occurrences: {ADAE: {emergent: {until: TRTEDT + 30}}}",
        EX=EX + "\n".join(f"1|{record}" for record in records.split(", ")),
        AE="USUBJID|AETERM|AESTDTC\n1|x|2020-06-01",
    )
    assert cells(study["ADAE"], "TRTEDT", "TRTEMFL") == [(None, "Y")]
    assert codes(study) == ["dose-open-end"]


def test_a_later_period_ends_an_open_regimen(make, cells):
    spec = """
        periods: [{where: VISITNUM == 2, planned: '"A"'}, {where: VISITNUM == 4, planned: '"B"'}]
    """
    ex = "USUBJID|EXTRT|VISITNUM|EXDOSFRQ|EXSTDTC\n1|A|2|QD|2020-03-01\n1|B|4|ONCE|2020-03-15"
    assert cells(make(spec, EX=ex)["ADSL"], "TR01EDT", "TRTEDT") == [(None, "2020-03-15")]


@pytest.mark.parametrize(
    ("frequency", "days", "doses"),
    [
        ("BID", "20 21 22", 6),
        ("BID", "20T08:00 21T08:00 22T08:00", 6),
        ("Q12H", "20 21 22", 6),
        ("BID", "21T08:00 21T20:00 22T08:00", 3),
        ("BID", "21 21 22 22", 4),
    ],
)
def test_a_log_has_a_record_for_each_day_or_each_dose(make, cells, frequency, days, doses):
    study = make(COUNT, EX=EX + "\n".join(f"1|A|{frequency}|2020-03-{d}|" for d in days.split()))
    assert cells(study["ADSL"], "N", "TRTEDT") == [(doses, "2020-03-22")] and not study.findings


def test_without_collected_ends_other_subjects_show_that_a_record_is_a_dose(make, cells):
    ex = """
        USUBJID | EXTRT | EXDOSFRQ      | EXSTDTC
        1       | A     | QD            | 2020-03-20T08:00
        1       | A     | QD            | 2020-03-21T08:00
        2       | A     | QD            | 2020-03-20T08:00
        3       | A     | EVERY 4 WEEKS | 2020-01-01
        3       | A     | EVERY 4 WEEKS | 2020-01-30
    """
    study = make(EX=ex)
    assert cells(study["ADSL"], "TRTEDT") == ["2020-03-21", "2020-03-20", "2020-01-30"]
    assert not study.findings


@pytest.mark.parametrize(
    ("record", "doses"),
    [
        ("Q12H|2020-03-20T08:05|2020-03-22T20:00", 6),
        ("Q8H|2020-03-20T06:02|2020-03-22T22:00", 9),
        ("Q8H|2020-03-20T08:05|2020-03-20T23:55", 3),
        ("Q2H|2020-03-20T08:00|2020-03-20T11:00", 2),
        ("Q12H|2020-03-20|2020-03-22T23:00", 6),
    ],
)
def test_the_last_dose_of_a_step_can_be_a_little_early(make, cells, record, doses):
    spec = "adsl: {variables: {N: {label: x, value: 'count(DOSES, ADT <= TRTEDT)'}}}"
    assert cells(make(spec, EX=f"{EX}1|A|{record}")["ADSL"], "N") == [doses]


@pytest.mark.parametrize(("visit", "end"), [("WEEK 2", "2020-03-15"), ("UNSCHEDULED", None)])
def test_an_undated_dose_is_no_later_than_the_next_visits(make, cells, visit, end):
    ex = "USUBJID|EXTRT|VISITNUM|VISIT|EXSTDTC\n1|A|1|DAY 1|2020-03-01\n1|A|2|WEEK 1|\n"
    study = make(EX=f"{ex}1|A|9|{visit}|2020-03-15")
    assert cells(study["ADSL"], "TRTSDT", "TRTEDT") == [("2020-03-01", end)]


def test_the_giver_of_doses_need_not_be_in_adsl(make, cells):
    study = make(
        'doses: {from_related: SREL == "CHILD"}\nadsl: {where: AGE < 1}',
        DM="USUBJID|AGE\nI|0\nJ|0\nK|0\nM|30\nN|30",
        EX="USUBJID|EXTRT|EXSTDTC\nM|A|2020-03-20\nN|A|2020-03",
        RELSUB="USUBJID|RSUBJID|SREL\nI|M|CHILD\nJ|MM|CHILD\nK|N|CHILD",
    )
    assert cells(study["ADSL"], "TRTSDT") == ["2020-03-20", None, None]
    assert {(f.code, f.records[0][:9], f.count) for f in study.findings} == {
        ("value-not-found", "USUBJID J", 1),
        ("partial-date", "USUBJID K", 1),
    }


@pytest.mark.parametrize(
    ("frequency", "second", "last"),
    [
        ("QM", "2020-04-21", "2020-04-21"),
        ("Q3M", "2020-06-19", "2020-06-19"),
        ("Q2W", "2020-04-03", "2020-04-03"),
        ("2 TIMES PER WEEK", "2020-03-24", "2020-03-24"),
        ("1 TIME PER WEEK", "2020-03-27", "2020-03-27"),
        ("QM", "2020-09-20", None),
        ("PRN", "2020-03-24", None),
    ],
)
def test_doses_by_the_week_or_month_can_each_have_a_record(make, cells, frequency, second, last):
    study = make("", EX=f"{EX}1|A|{frequency}|2020-03-20|\n1|A|{frequency}|{second}|")
    assert cells(study["ADSL"], "TRTSDT", "TRTEDT") == [("2020-03-20", last)]
    assert codes(study) == ([] if last else ["dose-open-end"])


@pytest.mark.parametrize(
    ("frequency", "end", "doses", "warned"),
    [
        ("Q24H", "24T07:30", 4, ["dose-part-day"]),
        ("Q24H", "24T08:30", 5, []),
        ("Q24H", "24", 5, []),
        ("Q72H", "25T07:30", 2, []),
    ],
)
def test_an_end_too_early_for_that_dates_dose_is_named(make, cells, frequency, end, doses, warned):
    study = make(COUNT, EX=f"{EX}1|A|{frequency}|2020-03-20T10:00|2020-03-{end}")
    assert cells(study["ADSL"], "TRTSDT", "N") == [("2020-03-20", doses)]
    assert codes(study) == warned

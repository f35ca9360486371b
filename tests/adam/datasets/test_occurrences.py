"""Partial dates, emergence and periods. Unless stated, the first dose is on 2020-03-20."""

import calendar
import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adam.derive.dates import derive_imputed
from sdtm_in.iso8601 import parse_iso


def events(*dates):
    lines = (f"1|Rash|Rash|Skin|{start}|{end}" for start, end in dates)
    return "\n".join(["USUBJID|AETERM|AEDECOD|AEBODSYS|AESTDTC|AEENDTC", *lines])


def adae(settings):
    return f"occurrences: {{ADAE: {{{settings}}}}}"


def test_a_floor_counts_only_inside_the_partial_date(make, cells):
    ae = events(("2020-03", ""), ("2020", ""), ("", ""), ("2020-02", ""), ("2020-03-01", ""))
    assert cells(
        make(adae("start: {up_to: year, floor: [TRTSDT]}"), AE=ae)["ADAE"], "ASTDT", "ASTDTF"
    ) == [
        ("2020-03-20", "D"),
        ("2020-03-20", "M"),
        ("2020-03-20", "Y"),
        ("2020-02-01", "D"),
        ("2020-03-01", ""),
    ]


def test_an_end_is_imputed_to_the_last_day_or_its_cap(make, cells):
    ae = events(("", "2020-02"), ("", "2019-02"), ("", "2020-03"), ("", "2020"))
    frame = make(adae("end: {up_to: day, cap: [TRTSDT + 5]}"), AE=ae)["ADAE"]
    assert cells(frame, "AENDT", "AENDTF") == [
        ("2020-02-29", "D"),
        ("2019-02-28", "D"),
        ("2020-03-25", "D"),
        (None, ""),
    ]


def test_conflicting_bounds_are_a_finding(make, cells):
    study = make(adae("start: {floor: [TRTSDT], cap: [TRTSDT - 10]}"), AE=events(("2020-03", "")))
    assert cells(study["ADAE"], "ASTDT", "ASTDTF") == [(None, "")]
    assert [finding.code for finding in study.findings] == ["bounds-conflict"]


@pytest.mark.parametrize("dates", ["collected", "imputed"])
def test_a_start_is_not_imputed_past_the_end(make, cells, dates):
    spec = adae(f"start: {{floor: [TRTSDT]}}, end: {{}}, emergent: {{dates: {dates}}}")
    study = make(spec, AE=events(("2014", "2014-04")), EX="USUBJID|EXTRT|EXSTDTC\n1|A|2014-06-10")
    assert cells(study["ADAE"], "ASTDT", "AENDT", "TRTEMFL", "ADURN") == [
        ("2014-01-01", "2014-04-30", "", None)
    ]


def test_emergence_without_imputing_and_with_an_end_window(make, cells):
    ae = events(
        ("2020-03-19", ""), ("2020-03-20", "2020-03-22"), ("2020-03", ""), ("", ""),
        ("", "2020-02"), ("2020-04-19", ""), ("2020-04-20", ""), ("2020-04", ""),
    )  # fmt: skip
    frame = make(adae("emergent: {until: TRTEDT + 30}"), AE=ae)["ADAE"]
    assert cells(frame, "TRTEMFL") == ["", "Y", "Y", "Y", "", "Y", "", "Y"]
    assert cells(frame, "AOCCFL") == ["", "Y", "", "", "", "", "", ""]
    assert cells(frame, "ASTDY", "ADURN")[:3] == [(-1, None), (1, 3), (None, None)]


GRADED = "variables: {ASEV: {value: AESEV, codes: [MILD, MODERATE, SEVERE, LIFE THREATENING]}}"


@pytest.mark.parametrize(
    ("before", "after", "emergent"),
    [
        ("MILD", "SEVERE", "Y"),
        ("SEVERE", "LIFE THREATENING", "Y"),
        ("SEVERE", "SEVERE", ""),
        ("LIFE THREATENING", "MILD", ""),
    ],
)
def test_an_ongoing_event_is_emergent_only_if_it_worsens(make, cells, before, after, emergent):
    header = "USUBJID|AETERM|AEDECOD|AESTDTC|AEENDTC|AESEV"
    two_records = f"{header}\n1|x|x|2020-03-01||{before}\n1|x|x|2020-03-25||{after}"
    spec = adae(f"emergent: {{worsening: {{severity: ASEV}}}}, {GRADED}")
    assert cells(make(spec, AE=two_records)["ADAE"], "TRTEMFL") == ["", emergent]
    spec = adae(f"emergent: {{worsening: {{severity: ASEV, initial: AEISEV}}}}, {GRADED}")
    one_record = f"{header}|AEISEV\n1|x|x|2020-03-01||{after}|{before}"
    assert cells(make(spec, AE=one_record)["ADAE"], "TRTEMFL") == [emergent]


@pytest.mark.parametrize(
    ("against", "expected"),
    [("before_treatment", ["", "", "", ""]), ("previous", ["", "", "Y", ""])],
)
def test_one_episode_in_several_records(make, cells, against, expected):
    ae = """
        USUBJID | AETERM | AEDECOD | AESTDTC    | AEENDTC    | AETOXGR
        1       | x      | x       | 2020-03-01 | 2020-03-21 | 2
        1       | x      | x       | 2020-03-22 | 2020-03-23 | 1
        1       | x      | x       | 2020-03-24 | 2020-03-25 | 2
        1       | x      | x       | 2020-03-26 |            | 1
    """
    study = make(
        adae(f"emergent: {{worsening: {{severity: number(AETOXGR), against: {against}}}}}"), AE=ae
    )
    assert cells(study["ADAE"], "TRTEMFL") == expected
    assert ("previous" in study.datasets["ADAE"].variables["TRTEMFL"].method) == (
        against == "previous"
    )


def test_an_event_belongs_to_the_last_dose_before_it(make, cells):
    spec = """
        periods: [{where: VISITNUM == 2, planned: '"A"'}, {where: VISITNUM == 3, planned: '"B"'}]
        occurrences:
          ADAE:
            start: {floor: [TR01SDTM, TR02SDTM]}
            emergent: {since: TRTSDTM, dates: imputed}
    """
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20T08:00\n1|B|3|2020-04-03T08:00"
    starts = ("2020-03-20T07:59", "2020-03-20", "2020-04-03T07:59", "2020-04-03T08:00", "2020-04")
    frame = make(spec, EX=ex, AE=events(*((start, "") for start in starts)))["ADAE"]
    assert cells(frame, "APERIOD", "TRTA", "ASTDTM", "ASTTMF") == [
        (None, "", "2020-03-20T07:59:00", ""),
        (1, "A", "2020-03-20T08:00:00", "H"),
        (1, "A", "2020-04-03T07:59:00", ""),
        (2, "B", "2020-04-03T08:00:00", ""),
        (2, "B", "2020-04-03T08:00:00", "H"),
    ]


def test_prior_and_concomitant_and_custom_queries_under_any_name(make, cells):
    spec = """
        occurrences:
          ADMEDS:
            from: CM
            concomitant: {until: TRTEDT}
            queries: {STATINS: 'contains(CMTRT, "STATIN")'}
    """
    cm = "USUBJID|CMTRT|CMSTDTC|CMENDTC\n1|A STATIN||2020-02\n1|B||2020-03\n1|C||\n1|D|2020-04|"
    assert cells(make(spec, CM=cm)["ADMEDS"], "ACAT1", "CQ01NAM") == [
        ("PRIOR", "STATINS"),
        ("CONCOMITANT", ""),
        ("CONCOMITANT", ""),
        ("AFTER", ""),
    ]


DATES = st.dates(dt.date(2019, 1, 1), dt.date(2021, 12, 31))


@given(DATES, st.sampled_from([4, 7, 10]), DATES, st.sampled_from(["first", "last"]))
def test_an_imputed_date_stays_within_what_was_recorded(date, length, bound, to):
    recorded = date.isoformat()[:length]
    seconds = np.array([calendar.timegm(bound.timetuple())], float)
    floors, caps = ([seconds], []) if to == "first" else ([], [seconds])
    imputed = derive_imputed(parse_iso(np.array([recorded], object)), to, "month", floors, caps)
    result = dt.date(1970, 1, 1) + dt.timedelta(days=imputed.seconds[0] // 86400)
    assert result.isoformat().startswith(recorded)
    assert imputed.date_flag[0] == {4: "M", 7: "D", 10: ""}[length]
    assert (result == bound) == bound.isoformat().startswith(recorded)


def test_an_end_is_not_imputed_before_the_start(make, cells):
    ae = events(("2020-08", "2020"), ("2020-03-01", "2020"))
    frame = make(adae("start: {}, end: {cap: [TRTSDT + 5]}"), AE=ae)["ADAE"]
    assert cells(frame, "ASTDT", "AENDT") == [
        ("2020-08-01", "2020-12-31"),
        ("2020-03-01", "2020-03-25"),
    ]

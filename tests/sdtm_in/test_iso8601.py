import calendar
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdtm_in.iso8601 import parse_duration, parse_iso


def seconds(moment):
    return (moment - datetime(1970, 1, 1)) // timedelta(seconds=1)


@pytest.mark.parametrize(
    ("text", "earliest", "latest", "precision"),
    [
        ("2003", "2003-01-01T00:00:00", "2003-12-31T23:59:59", 1),
        ("2020-02", "2020-02-01T00:00:00", "2020-02-29T23:59:59", 2),
        ("1900-02", "1900-02-01T00:00:00", "1900-02-28T23:59:59", 2),
        ("1959-12-31", "1959-12-31T00:00:00", "1959-12-31T23:59:59", 3),
        ("2003-12-15T13", "2003-12-15T13:00:00", "2003-12-15T13:59:59", 4),
        ("2003-12-15T13:14:17.123", "2003-12-15T13:14:17", "2003-12-15T13:14:17", 6),
        ("2003-12-15T13:14+01:00", "2003-12-15T13:14:00", "2003-12-15T13:14:59", 5),
        ("2003---15", "2003-01-15T00:00:00", "2003-12-15T23:59:59", 1),
        ("2003-11--T07:15", "2003-11-01T07:15:00", "2003-11-30T07:15:59", 2),
        ("2003-12-15T-:15", "2003-12-15T00:15:00", "2003-12-15T23:15:59", 3),
        ("2003-12-15T13:-:17", "2003-12-15T13:00:17", "2003-12-15T13:59:17", 4),
        ("2003-12-01/2003-12-10", "2003-12-01T00:00:00", "2003-12-10T23:59:59", 2),
        ("2003-12-15T10:00/PT30M", "2003-12-15T10:00:00", "2003-12-15T10:30:59", 4),
    ],
)
def test_a_value_stands_for_a_span(text, earliest, latest, precision):
    dates = parse_iso(np.array(["", text, text], object))
    assert dates.earliest[1:].tolist() == [seconds(datetime.fromisoformat(earliest))] * 2
    assert dates.latest[1:].tolist() == [seconds(datetime.fromisoformat(latest))] * 2
    assert dates.precision.tolist() == [0, precision, precision]
    assert dates.valid.all()


def test_without_a_year_a_value_is_valid_but_has_no_place_in_time():
    dates = parse_iso(np.array(["", "--12-15", "--02-29", "-----T07:15"]))
    assert dates.valid.all()
    assert np.isnan([dates.earliest, dates.latest]).all()
    assert not dates.precision.any()


@pytest.mark.parametrize(
    "text",
    [
        *("2019-02-29", "2020-04-31", "2020-13", "2020-00-10", "2020-01-00", "0000", "--02-30"),
        *("2020-01-01T24:00", "2020-01-01T08:60", "2020-01-01T08:00:60", "2020-01-01T", "2020-"),
        *("2020-1-1", "2020-01-01\n", "2020--", "-", "2020-02T08:00", "２０２０", "2021/2020", "/"),
    ],
)
def test_impossible_values_are_invalid(text):
    dates = parse_iso(np.array([text], object))
    assert (dates.valid[0], dates.precision[0]) == (False, 0)
    assert np.isnan([dates.earliest, dates.latest]).all()


def test_no_values():
    assert len(parse_iso(np.array([], object)).earliest) == len(parse_duration([])) == 0


@given(st.datetimes(), st.integers(1, 6))
def test_any_moment_cut_to_any_precision_agrees_with_the_calendar(moment, precision):
    text = moment.isoformat(timespec="seconds")[: (4, 7, 10, 13, 16, 19)[precision - 1]]
    known = list(moment.timetuple()[:precision])
    month = moment.month if precision > 1 else 12
    last = [0, 12, calendar.monthrange(moment.year, month)[1], 23, 59, 59]
    dates = parse_iso(np.array([text]))
    assert dates.earliest[0] == seconds(datetime(*known, *[0, 1, 1, 0, 0, 0][precision:]))
    assert dates.latest[0] == seconds(datetime(*known, *last[precision:]))
    assert dates.precision[0] == precision


@given(st.lists(st.text("0123456789-T:/P.Z+ é", max_size=22), max_size=30))
def test_any_text_is_either_invalid_or_an_ordered_span(texts):
    dates = parse_iso(np.array(texts, object))
    assert not (dates.earliest > dates.latest).any()
    assert np.isnan(dates.earliest[~dates.valid]).all()


def test_durations_are_hours():
    hours = {
        "-PT30M": -0.5,
        "PT1H30M": 1.5,
        "P1DT2H": 26,
        "P2W": 336,
        "PT0.25H": 0.25,
        "PT9S": 0.0025,
    }
    assert parse_duration(np.array(list(hours))).tolist() == list(hours.values())
    assert np.isnan(parse_duration(np.array(["", "P", "PT", "P1DT", "P1M", "P1Y", "1H"]))).all()

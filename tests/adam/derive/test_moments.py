"""Moments, dates and decimals, worked out by hand."""

import numpy as np
import pytest

from adam.derive import decimals
from adam.derive.dates import compute_age, compute_study_day, derive_imputed
from adam.derive.moments import DAY, HOUR, Moments, could_be_in, place_among, time_order
from sdtm_in.iso8601 import parse_iso


def moments(*texts):
    """Make the span of each ISO 8601 text."""
    starts = [np.datetime64(text) for text in texts]
    first, beyond = (
        np.array([start + step for start in starts], "datetime64[s]").astype(float)
        for step in (0, 1)
    )
    return Moments(first, beyond - 1)


def bounds(spans):
    return spans.earliest.tolist(), spans.latest.tolist()


def test_whole_days():
    day, timed = moments("2020-03-20"), moments("2020-03-20T08:30")
    assert bounds(timed.whole_days()) == bounds(Moments.of_dates(timed.date)) == bounds(day)
    assert bounds(day.plus_days(np.array([12]))) == bounds(moments("2020-04-01"))


def test_precision_is_that_of_the_smallest_part_recorded():
    texts = "2020-03", "2020-03-20T00", "2020-03-20T23", "2020-03-20T08:00", "2020-03-20T08:00:59"
    assert moments(*texts).precision.tolist() == [DAY, HOUR, HOUR, 60, 1]
    assert np.isnan(moments(*texts).datetime).tolist() == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("lowest", "highest", "expected"),
    [(12, 15, (12, 15)), (20, 30, (20, 20)), (21, 30, (10, 20)), (15, 12, (10, 20))],
)
def test_bounds_narrow_a_span_unless_they_contradict_it(lowest, highest, expected):
    found = Moments(np.array([10.0, np.nan]), np.array([20.0, np.nan])).between(lowest, highest)
    assert (found.earliest[0], found.latest[0]) == expected
    assert not found.exists[1]


def test_before_counts_only_the_precision_that_both_have():
    own = moments("2020-03-19", "2020-03-20", "2020-03", "2020-03-20T07", "2020-03-20T08", "2021")
    found = own.before(moments(*["2020-03-20T08:30"] * 6))
    np.testing.assert_array_equal(found, [1, 0, np.nan, 1, 0, 0])


def test_a_days_times_order_its_rows_only_if_all_have_one():
    spans = moments(
        "2020-03-21T09", "2020-03-21", "2020-03-21T08", "2020-03-20T09", "2020-03-20T08",
        "2020-03-22T01",
    )  # fmt: skip
    assert time_order(np.zeros(6, int), spans).tolist() == [4, 3, 0, 1, 2, 5]


def test_the_periods_that_a_moment_is_in_and_could_be_in():
    spans = moments("2020-03-19", "2020-03-20", "2020-04-09", "2020-04-09T08:00:00", "2020-05")
    beginnings = [moments(*[text] * 5) for text in ("2020-03-20T08", "2020-04-09T08:00:00")]
    np.testing.assert_array_equal(place_among(spans, beginnings), [np.nan, 1, 2, 2, 2])
    possible = [could_be_in(spans, beginnings, np.full(5, number)) for number in (1, 2, 3)]
    assert [np.flatnonzero(each).tolist() for each in possible] == [[1, 2], [2, 3, 4], []]


def test_there_is_no_day_0():
    assert compute_study_day(np.array([99, 100, 101]), np.array(100)).tolist() == [-1, 1, 2]


def test_a_birthday_completes_a_year():
    birth = moments("1960-03-20", "1960-03-20", "2000-02-29", "2000-02-29").date
    date = moments("2020-03-19", "2020-03-20", "2021-02-28", "2021-03-01").date
    assert compute_age(birth, date).tolist() == [59, 60, 20, 21]


@pytest.mark.parametrize(
    ("value", "kept"),
    [
        (1.234567890123456, 1.2345678901235),
        (-1234.567890123456, -1234.5678901235),
        (12345678901234.56, 12345678901235),
        (1.234567890123456e-9, 1.2345678901235e-9),
        (1.234567890123456e-10, 1.234567890123456e-10),  # no power of ten scales these exactly
        (123456789012345.6, 123456789012345.6),
    ],
)
def test_fourteen_digits_are_kept(value, kept):
    assert decimals.without_noise(np.array(value), np.array(value)) == kept


def test_numbers_that_agree_to_twelve_digits_are_equal():
    found = decimals.compare(np.array([500 + 4e-10, 500 + 6e-10, 499, np.nan]), np.array(500.0))
    np.testing.assert_array_equal(found, [0, 1, -1, np.nan])


@pytest.mark.parametrize(
    ("text", "pick", "own", "expected"),
    [
        ("2020-03", "first", {"not_before": "2020-03-10"}, "2020-03-10"),
        ("2020", "last", {"not_after": "2020-03-10"}, "2020-03-10"),
        ("2020-03", "last", {"not_after": "2020-03-01"}, "2020-03-01"),
        ("2020-03", "first", {"not_before": "2020-04-10"}, "2020-03-01"),
        ("", "first", {"not_before": "2020-03-10"}, "NaT"),
    ],
)
def test_a_records_own_dates_narrow_a_partial_date(text, pick, own, expected):
    limits = {name: moments(date).earliest for name, date in own.items()}
    found = derive_imputed(parse_iso(np.array([text], object)), pick, "year", [], [], **limits)
    assert str(found.seconds.astype("datetime64[s]").astype("datetime64[D]")[0]) == expected


def test_a_percentage_is_missing_only_of_0():
    found = decimals.percent_of(np.ones(3), np.array([4.0, 0, -4]))
    np.testing.assert_array_equal(found, [25, np.nan, -25])


def test_an_unknown_time_is_unbounded_on_both_sides():
    assert bounds(Moments.none(1).or_unknown()) == ([-np.inf], [np.inf])

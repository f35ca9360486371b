"""Dosing intervals as single doses, worked out by hand. Hours count from the first midnight."""

import numpy as np
import pytest

from adam.derive import doses
from adam.derive.moments import DAY, HOUR, Moments

MIDNIGHT = 18341 * DAY


def interval(frequency, start, end):
    """Make one record, with the time recorded at both ends."""
    start, end = (np.array([MIDNIGHT + hours * HOUR]) for hours in (start, end))
    kinds = (doses.hours_apart, doses.times_a_day, doses.is_step_of_hours)
    return doses.Intervals(
        start, end, start % DAY, end % DAY, *(np.array([kind(frequency)]) for kind in kinds)
    )


@pytest.mark.parametrize(
    ("frequency", "hours"),
    {
        **{"QD": 24, "QH": 1, "QOD": 48, "EVERY WEEK": 168, "ONCE": np.inf},
        **{"BID": 12, "TID": 8, "QID": 6, "5 TIMES PER DAY": 4.8, "6 TIMES PER DAY": 4},
        **{"Q6H": 6, "Q3D": 72, "EVERY 2 WEEKS": 336},
        **{"QM": 720, "Q3M": 2160, "3 TIMES PER WEEK": 56, "7 TIMES PER MONTH": 720 / 7, "PRN": 24},
    }.items(),
)
def test_the_hours_between_doses(frequency, hours):
    assert doses.usual_hours_apart(frequency) == hours


@pytest.mark.parametrize(
    ("frequency", "start", "end", "expected"),
    [
        ("ONCE", 8, 60, [8]),
        ("QD", 8, 55, [8, 32, 56]),
        ("QOD", 20, 97, [20, 68, 116]),
        ("Q12H", 8, 42, [8, 20, 32, 42]),  # the last may be two hours early
        ("Q12H", 8, 41.75, [8, 20, 32]),
        ("Q4H", 8, 15, [8, 12, 15]),  # or a quarter of the step
        ("Q4H", 8, 14.75, [8, 12]),
        ("BID", 8, 13.75, [8]),  # less than half a turn
        ("BID", 8, 14, [8, 14]),
        ("BID", 20, 24, [20]),
        ("BID", 8, 45, [8, 21, 32, 45]),
        ("TID", 7, 45, [7, 14, 21, 31, 38, 45]),
        ("BID", 8, 32, [8, 20, 32]),  # a last day that ends in the morning has one
        ("BID", 9, 32, [9, 21, 32]),  # none is after the recorded end
        ("TID", 6, 34.75, [6, 14, 22, 30]),
        ("BID", 8, 35, [8, 11, 32, 35]),
        ("BID", 17, 55, [17, 31, 41, 55]),  # and so has a first day that starts in the evening
        ("TID", 20, 44, [20, 32, 38, 44]),
    ],
)
def test_when_the_doses_fall(frequency, start, end, expected):
    found = doses.derive_doses(interval(frequency, start, end))
    assert ((found.seconds - MIDNIGHT) / HOUR).tolist() == expected


@pytest.mark.parametrize(("start", "second"), [(11, 23), (12, 21), (16, 22)])
def test_a_days_last_dose_is_kept_before_midnight(start, second):
    # Where a whole turn does not fit, it is three quarters of the way to midnight.
    found = doses.derive_doses(interval("BID", start, 56))
    assert found.seconds[1] == MIDNIGHT + second * HOUR


@pytest.mark.parametrize(
    ("frequency", "start", "end", "doubtful"),
    [
        ("BID", 8, 41, False),
        ("BID", 11, 44, True),
        ("BID", 8, 40, True),
        ("BID", 20, 32, False),
        ("TID", 20, 44, True),
        ("TID", 8, 32, True),
        ("TID", 12, 13, False),
        ("QD", 12, 36, False),
    ],
)
def test_a_day_whose_number_of_doses_is_in_doubt(frequency, start, end, doubtful):
    assert interval(frequency, start, end).has_doubtful_day == doubtful


@pytest.mark.parametrize(
    ("frequency", "end", "early"),
    [("Q24H", 56, True), ("Q24H", 68, False), ("Q48H", 32, False), ("Q12H", 39, False)],
)
def test_an_end_on_the_day_of_a_dose_but_before_it(frequency, end, early):
    assert doses.ends_before_due(interval(frequency, 20, end)) == early


@pytest.mark.parametrize(
    ("apart", "later", "is_turn"),
    [(24, 11, False), (24, 12, True), (24, 39, True), (24, 40, False), (12, 24, True)]
    + [(168, 83, False), (168, 84, True), (168, 240, True), (168, 264, False)],
)
def test_a_turn_is_from_half_to_one_and_a_half_steps(apart, later, is_turn):
    seconds = MIDNIGHT + np.array([8, 9, 8 + later]) * HOUR
    found = doses.find_turns(np.array([0, 1, 0]), Moments(seconds, seconds), np.full(3, apart))
    assert [each.tolist() for each in found] == [
        [is_turn, False, False],
        [later < 16, False, False],
    ]


@pytest.mark.parametrize(
    ("dates", "missed", "gap"),
    [
        ([], 7, 7),
        ([10, 11, 12, 13, 14, 15, 16], 0, 0),
        ([13, 13, 14, 16], 4, 3),
        ([10, 15, 16], 4, 4),
        ([9, 10, 11, 17], 5, 5),
    ],
)
def test_missed_doses_from_day_10_to_day_16(dates, missed, gap):
    # The second subject's span is empty.
    given = np.zeros(len(dates), int), np.array(dates, float)
    span = np.array([10.0, 20]), np.array([16.0, 15])
    assert doses.compute_missed_doses(*given, *span).tolist() == [missed, 0]
    assert doses.compute_longest_gap(*given, *span).tolist() == [gap, 0]
    twice = doses.compute_missed_doses(*given, *span, np.full(2, 2))
    assert twice[0] == 14 - sum(10 <= date <= 16 for date in dates)


def test_intervals_overlap_if_they_share_a_moment_and_one_repeats():
    subject = np.array([0, 0, 0, 1, 1, 2, 2])
    start, end = np.array([[1, 5, 6, 1, 1, 3, 3], [5, 5, 9, 1, 1, 8, 3]])
    found = doses.find_overlaps(subject, start, end, start < end)
    assert np.flatnonzero(found).tolist() == [0, 1, 5, 6]


def test_the_longest_gap_can_come_early_in_the_count_of_days():
    dates, span = np.array([1.0, 9, 10]), (np.array([1.0]), np.array([10.0]))
    assert doses.compute_longest_gap(np.zeros(3, int), dates, *span) == 7


def test_nothing_follows_a_lone_record():
    found = doses.find_turns(np.zeros(1, int), Moments.of_dates(np.ones(1)), np.full(1, 24))
    assert not np.any(found)

import datetime as dt
import math

import pytest

from rnvrp.options.times import parse_clock, parse_duration, parse_spans, place_spans
from tests.formats.samples import HOUR, refusal


def hours(text, *shifts):
    windows = place_spans(parse_spans(text), [(start * HOUR, end * HOUR) for start, end in shifts])
    return [(opens / HOUR, closes / HOUR) for opens, closes in windows]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((text, 9.5) for text in ("9:30", "09:30:00", "9h30", "9 h 30", "9.30", "9:30 a.m.", "9.30 Uhr")),
        *((text, 14.5) for text in ("2:30 PM", "2:30\u202fpm", "14H30", dt.time(14, 30))),
        *((text, 26) for text in ("02:00+1", "26:00", dt.timedelta(hours=26), dt.datetime(1900, 1, 1, 2))),
        *((text, 9) for text in ("9", 9, 9.0, "9h", "9am", 0.375, "0,375", dt.datetime(1899, 12, 30, 9))),
        ("12:00 AM", 0),
        ("12 pm", 12),
        ("noon", 12),
        (dt.date(1900, 1, 1), 24),
        (dt.time(8, 59, 59, 999_999), 9),
    ],
)
def test_clock_times(value, expected):
    assert parse_clock(value) == expected * HOUR


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("9.50", "may be a time or a number of hours"),
        (9.5, "not a time"),
        ("600", "put (s) in the header"),
        ("9:75", "no such time"),
        ("13:00 PM", "no such time"),
        ("soon", "not a time"),
        (dt.date(2025, 3, 1), "not a time"),
    ],
)
def test_unclear_times_are_refused(value, cause):
    assert cause in refusal(parse_clock, value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("9:00-12:00; 14:00 \u2013 18:00", [(9, 12), (14, 18)]),
        ("9h-12h, 14h to 18h", [(9, 12), (14, 18)]),
        ("2-4 PM", [(14, 16)]),
        ("9-5 PM", [(9, 17)]),
        ("23:00-01:00", [(23, 25)]),
        ("18:00-00:00", [(18, 24)]),
        ("before 10:00", [(0, 10)]),
        ("after 2 pm", [(14, math.inf)]),
        ("any time", []),
    ],
)
def test_windows(text, expected):
    assert hours(text, (0, math.inf)) == expected


def test_nine_to_five_is_not_taken_for_twenty_hours():
    assert "PM for the afternoon" in refusal(parse_spans, "9:00-5:00")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("23:00-01:00", [(23, 25)]),
        ("02:00-03:00", [(26, 27)]),
        ("02:00+1-03:00+1", [(26, 27)]),
        ("05:00-23:00", [(5, 23), (29, 47)]),
        ("10:00-12:00", [(10, 12)]),
        ("before 03:00", [(0, 27)]),
        ("before 08:00", [(0, 32)]),
        ("before 23:00", [(0, 23)]),
        ("after 02:00", [(26, math.inf)]),
    ],
)
def test_a_night_shift_puts_windows_on_the_right_day(text, expected):
    assert hours(text, (22, 30)) == expected


def test_a_window_holds_for_each_shift_that_it_meets():
    assert hours("04:00-05:00", (22, 30), (3, 11)) == [(4, 5), (28, 29)]
    assert hours("23:00-01:00", (0, 8)) == [(0, 1)]


@pytest.mark.parametrize(
    ("value", "seconds"),
    [("8 min", 480), ("7,5min", 450), ("90 s", 90), ("1h30", 5400), ("0:08", 480), (dt.time(0, 8), 480)],
)
def test_durations(value, seconds):
    assert parse_duration(value) == seconds


def test_an_unclear_duration_is_refused():
    assert "hours or minutes" in refusal(parse_duration, "8:00")
    assert "not in s, min or h" in refusal(parse_duration, "8 kg")

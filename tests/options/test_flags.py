import pytest

from rnvrp.options import flags
from tests.formats.samples import refusal


@pytest.mark.parametrize(
    ("parse", "value", "expected"),
    [
        (flags.parse_position, "43.5,-5.4", (43.5, -5.4)),
        (flags.parse_position, "(43.5, 5.4)", (43.5, 5.4)),
        (flags.parse_position, "43,5; 5,4", (43.5, 5.4)),
        (flags.parse_position, [43, 5], (43, 5)),
        (flags.parse_position, "123", 123),
        (flags.parse_position, "007", "007"),
        (flags.parse_shift, "08:00-18:00", (28_800, 64_800)),
        (flags.parse_shift, ("22:00", "06:00"), (79_200, 108_000)),
        (flags.parse_shift, (0, 600), (0, 600)),
        (flags.parse_clock, "08:15", 29_700),
        (flags.parse_clock, 9, 9),
        (flags.parse_capacity, "200,3.5", (200, 3.5)),
        (flags.parse_capacity, "200,0.5", (200, 0.5)),
        (flags.parse_capacity, 200, (200,)),
        (flags.parse_duration, "5min", 300),
        (flags.parse_duration, "0", 0),
        (flags.parse_length, "120km", 120_000),
        (flags.parse_side, "Curbside", "kerb"),
        (flags.parse_columns, ["a=b=demand"], {"a=b": "demand"}),
    ],
)
def test_values(parse, value, expected):
    assert parse(value) == expected


@pytest.mark.parametrize(
    ("parse", "value", "cause"),
    [
        (flags.parse_position, "43,5,5,4", "neither LAT,LON"),
        (flags.parse_position, "-122.6,45.5", "latitude comes first"),
        (flags.parse_shift, "8h", "not a span of time"),
        (flags.parse_shift, "8-12;14-18", "not one span"),
        (flags.parse_capacity, "1,000", "write 1000"),
        (flags.parse_capacity, "nan", "must be a number"),
        (flags.parse_duration, "5", "give 5 a unit"),
        (flags.parse_length, "far", "not a length"),
    ],
)
def test_refusals(parse, value, cause):
    assert cause in refusal(parse, value)

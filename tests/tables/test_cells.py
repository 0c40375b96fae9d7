"""Names and times as other programs write them, against the standard library's own clock."""

import math
from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.tables.cells import clock_seconds, is_gap, ruler_of, time_value
from radiodrum.tables.columns import match

ZONES = st.integers(-47, 56).map(lambda quarters: timezone(timedelta(minutes=15 * quarters)))
MOMENTS = st.datetimes(datetime(1990, 1, 1), datetime(2090, 1, 1), timezones=ZONES)


@given(
    MOMENTS,
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%f%z", "%Y-%m-%d %H:%M:%S,%f %z", "%Y/%m/%d %I:%M:%S.%f %p GMT%z"]
    ),
)
def test_a_stamp_with_a_date_is_the_seconds_since_1970(moment, form):
    for text in (moment.strftime(form), moment.isoformat()):
        assert clock_seconds(text) == pytest.approx(moment.timestamp(), abs=1e-6, rel=0)


@given(MOMENTS, st.sampled_from(["", "%d/%m/%Y ", "%m/%d/%y, ", "%d.%m.%Y ", "%d-%b-%Y "]))
def test_without_a_year_in_front_it_is_the_time_of_day(moment, date):
    since_midnight = moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
    found_s = clock_seconds(moment.strftime(f"{date}%H:%M:%S.%f"))
    assert found_s == pytest.approx(since_midnight.total_seconds())


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("1:02.5", 62.5),
        ("-0:01.5", -1.5),
        ("125:00", 7500),
        ("1:00:02:050", 3602.05),
        ("1970-01-02T00.00.01.250", 86_401.25),
        ("1970-01-01T00:00:01Z", 1),
        ("12:00:01\N{NARROW NO-BREAK SPACE}AM", 1),
    ],
)
def test_a_ruler_or_a_watch_may_write_it_its_own_way(cell, seconds):
    assert clock_seconds(cell) == seconds


@pytest.mark.parametrize(
    "cell", ["1.2.00", "10.11.25", "00:00:01:12", "2026-02-30 10:00:00", "1:60"]
)
def test_what_is_no_time_is_not_taken_for_one(cell):
    assert math.isnan(time_value(cell))


@given(st.text("0123456789::.-+ TZ/APM", max_size=30) | st.text(max_size=8))
def test_no_cell_is_two_things(cell):
    assert sum([not math.isnan(time_value(cell)), is_gap(cell), bool(ruler_of(cell))]) <= 1


SIZES = {
    "time_s": {"s": 1, "ms": 1e-3, "msec": 1e-3, "µs": 1e-6, "us": 1e-6, "ns": 1e-9, "min": 60},
    "height_m": {"m": 1, "cm": 0.01, "mm": 0.001, "millimeters": 0.001, "in": 0.0254},
    "velocity_m_s": {"m/s": 1, "cm/s": 0.01, "mm_s": 0.001, "mm per sec": 0.001},
}


@given(
    st.sampled_from([(name, *unit) for name in SIZES for unit in SIZES[name].items()]),
    st.sampled_from(["{}_{}", "{} ({})", "{}[{}]", "{} in {}", "{}/{}"]),
    st.sampled_from([str.lower, str.upper, str.title]),
)
def test_a_unit_is_found_however_the_name_is_written(column, form, case):
    name, unit, size = column
    assert match(case(form.format(name.split("_")[0], unit)), name).scale == size


@given(st.text(max_size=12), st.sampled_from(list(SIZES)))
def test_any_name_is_a_column_of_some_size_or_none(cell, name):
    found = match(cell, name)
    assert found is None or found.scale == 0 or 1e-9 <= found.scale <= 60

"""Works out the unit of times that have none, from their size and their steps."""

from radiodrum.tables.cells import DAY_S

PARTS_OF_A_SECOND = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}

_DOT_NET_S = 1e-7
# Each clock's unit, and what it reads in our time, in that unit.
_CLOCKS = (
    (_DOT_NET_S, 6.31e17, 6.63e17),  # since the year 1
    *(
        (size_s, 6e8 / size_s, 4.2e9 / size_s) for size_s in PARTS_OF_A_SECOND.values()
    ),  # 1970, 2001
)
_LONGEST_STEP_S = 400.0
_SPREADSHEET_DAYS, _SHORTEST_STEP_S = (36_526, 73_050), 1e-4
_LEAST_STAMP = 1e11  # which as seconds would be three thousand years
_SLOWEST_READINGS_S = 0.5


def unit_of_stamps_s(first: float, step: float) -> float | None:
    """None unless they are a clock's: since some epoch, or since a phone was switched on."""
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and 0 < step < _SHORTEST_STEP_S / 2:
        return DAY_S
    if first < _LEAST_STAMP:
        return None
    for size_s, earliest, latest in _CLOCKS:
        if earliest < first < latest and step * size_s < _LONGEST_STEP_S:
            return size_s
    sizes_s = sorted(PARTS_OF_A_SECOND.values())
    return next((size_s for size_s in sizes_s if step * size_s >= _SHORTEST_STEP_S), sizes_s[0])


def unit_of_readings(step: float) -> str | None:
    """A sensor is read many times a second, so steps of 1 or more are not in seconds."""
    likely = (
        unit for unit, size_s in PARTS_OF_A_SECOND.items() if step * size_s < _SLOWEST_READINGS_S
    )
    return next(likely, None) if step >= 1 else None

"""The engine: antenna samples in; carriers, positions, whacks and touches out."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._core import ffi, lib
from radiodrum.calibration.model import DEFAULT_CALIBRATION, Calibration
from radiodrum.engine.design import design_fields
from radiodrum.engine.structs import dtype_of
from radiodrum.engine.tuning import core_tuning
from radiodrum.errors import InputError, check_not_pcm, check_type
from radiodrum.events import Position, Presence, Touch, TouchKind, Whack
from radiodrum.settings.requirements import check_inputs, check_rate
from radiodrum.settings.schema import Settings

Rows = NDArray[np.void]

POSITION_COLUMNS = tuple(each.name for each in fields(Position))
_POSITION = np.dtype(
    [("time_s", "f8"), ("stick", "u4")]
    + [(name, "f4") for name in POSITION_COLUMNS[2:]]
    + [(name, "f4", lib.RD_ANTENNAS) for name in ("antennas", "shadow")],
    align=True,
)
# Such a row is an rd_position whose sample count has been replaced by seconds.
assert _POSITION.itemsize == ffi.sizeof("rd_position")
_METERS = dtype_of(ffi, "rd_meters")

TOUCH_KINDS: dict[int, TouchKind] = {
    lib.RD_DEAD_STROKE: "dead",
    lib.RD_LAID_DOWN: "laid",
    lib.RD_PRESS: "press",
    lib.RD_SLIDE: "slide",
    lib.RD_LIFT: "lift",
}


@dataclass(frozen=True)
class Tracked:
    """Positions come 3,000 a second for each stick, so they are rows of a structured array.

    It has the fields of `Position`, the four carrier amplitudes as `antennas`, and as `shadow`
    what the other stick took from each, as a share of what the four would have been.
    """

    positions: Rows
    whacks: list[Whack]
    touches: list[Touch] = field(default_factory=list)
    presences: list[Presence] = field(default_factory=list)


def created(pointer: Any, destroy: Any) -> Any:
    """What one of the core's create functions gave, to be destroyed along with its last owner."""
    if pointer == ffi.NULL:
        raise MemoryError(f"no memory for {ffi.getctype(ffi.typeof(pointer).item)}")
    return ffi.gc(pointer, destroy)


class PositionReader:
    """Empties a ring of rd_position. `read` takes a buffer and its length, and returns a count."""

    def __init__(self, read: Callable[[Any, int], int], slots: int, sample_rate_hz: int) -> None:
        self._read, self._sample_rate_hz = read, sample_rate_hz
        self._rows = np.empty(slots, _POSITION)
        self._pointer = ffi.from_buffer("rd_position[]", self._rows)

    def take(self) -> Rows:
        rows = self._rows[: self._read(self._pointer, len(self._rows))].copy()
        rows["time_s"] = rows["time_s"].view(np.uint64) / self._sample_rate_hz
        return rows


class Engine:
    """Tracks two sticks. The results do not depend on how the samples are cut into blocks."""

    def __init__(
        self,
        settings: Settings | None = None,
        calibration: Calibration = DEFAULT_CALIBRATION,
        *,
        input_channels: int | None = None,
        output_channels: int = 0,
        first_sample: int = 0,
        _learnt: bytes = b"",
        _run: Callable[..., Any] = operator.call,
    ) -> None:
        settings = settings or Settings()
        check_type(settings, Settings, "Give what load_settings returns.")
        check_type(calibration, Calibration, "Give what load_calibration returns.")
        self.sample_rate_hz = settings.audio.sample_rate_hz
        self.input_channels = input_channels or settings.input_channels
        self.output_channels = max(output_channels, settings.output_channels)
        check_rate(settings, self.sample_rate_hz, "the input")
        check_inputs(settings, self.input_channels, "the input")

        designed = _run(design_fields, settings, self.input_channels, first_sample, output_channels)
        design = ffi.new("rd_design *", designed)
        self._tuning = core_tuning(settings, calibration)
        learnt = ffi.from_buffer("rd_learnt *", _learnt) if _learnt else ffi.NULL
        core = lib.rd_engine_create(design, self._tuning, learnt)
        self.core = created(core, lib.rd_engine_destroy)
        self._samples_that_fit = design.decimation * (lib.RD_POSITION_SLOTS // lib.RD_STICKS - 1)
        read = partial(lib.rd_engine_read_positions, self.core)
        self._positions = PositionReader(read, lib.RD_POSITION_SLOTS, self.sample_rate_hz)
        self._whacks = ffi.new("rd_whack[]", lib.RD_WHACK_SLOTS)
        self._changes = ffi.new("rd_change[]", lib.RD_CHANGE_SLOTS)

    def process(self, samples: ArrayLike, carriers: NDArray[np.float32] | None = None) -> Tracked:
        """Tracks any number of samples, given as rows of `input_channels`.

        If `carriers` is given, with as many rows of `output_channels`, it gets the output.
        """
        check_not_pcm(samples)
        with np.errstate(over="ignore"):
            block = np.ascontiguousarray(samples, np.float32)
        if block.ndim != 2 or block.shape[1] != self.input_channels:
            raise InputError(
                f"the samples have shape {block.shape}. "
                f"Give rows of {self.input_channels} channels."
            )
        if carriers is not None and (
            carriers.shape != (len(block), self.output_channels)
            or carriers.dtype != np.float32
            or not carriers.flags.c_contiguous
        ):
            raise InputError(
                f"carriers is {carriers.dtype} of shape {carriers.shape}. "
                f"Give contiguous float32 of shape {(len(block), self.output_channels)}."
            )
        positions, whacks, changes = [np.empty(0, _POSITION)], [], []
        for start in range(0, len(block), self._samples_that_fit):
            part = slice(start, start + self._samples_that_fit)
            output = ffi.NULL if carriers is None else ffi.from_buffer("float[]", carriers[part])
            given = ffi.from_buffer("float[]", block[part])
            lib.rd_engine_process(self.core, given, output, len(block[part]))
            positions.append(self.take_positions())
            whacks += self.take_whacks()
            changes += self.take_changes()
        return Tracked(
            np.concatenate(positions, dtype=_POSITION),
            whacks,
            [change for change in changes if isinstance(change, Touch)],
            [change for change in changes if isinstance(change, Presence)],
        )

    def take_positions(self) -> Rows:
        return self._positions.take()

    def take_whacks(self) -> list[Whack]:
        count = lib.rd_engine_read_whacks(self.core, self._whacks, len(self._whacks))
        return [self._as_whack(self._whacks[index]) for index in range(count)]

    def _as_whack(self, w: Any) -> Whack:
        detected_s = w.sample / self.sample_rate_hz
        return Whack(detected_s + w.contact_s, detected_s, w.stick, w.x_m, w.y_m, w.speed_m_s)

    def take_changes(self) -> list[Touch | Presence]:
        count = lib.rd_engine_read_changes(self.core, self._changes, len(self._changes))
        return [self._as_change(self._changes[index]) for index in range(count)]

    def _as_change(self, c: Any) -> Touch | Presence:
        time_s = c.sample / self.sample_rate_hz
        if c.kind in TOUCH_KINDS:
            return Touch(time_s, c.stick, TOUCH_KINDS[c.kind], c.x_m, c.y_m)
        return Presence(time_s, c.stick, c.kind == lib.RD_ENTER)

    def retune(self, settings: Settings, calibration: Calibration) -> bool:
        """Changes the calibration, tracking and whack settings, with no gap in the carriers.

        False if several earlier changes still wait for the next block, and this one was not made.
        """
        self._tuning = core_tuning(settings, calibration)
        return bool(lib.rd_engine_retune(self.core, self._tuning))

    def take_learnt(self) -> bytes:
        """What it has learnt, for an engine with the same calibration; empty if nothing is new."""
        learnt = ffi.new("rd_learnt *")
        return bytes(ffi.buffer(learnt)) if lib.rd_engine_read_learnt(self.core, learnt) else b""

    def unfiltered(self, positions: Rows) -> NDArray[np.float32]:
        """For each row, the x, y and z that its antennas give with no filter, at today's levels."""
        rows = np.ascontiguousarray(positions, _POSITION)
        places = np.empty((len(rows), lib.RD_AXES), np.float32)
        buffers = ffi.from_buffer("rd_position[]", rows), ffi.from_buffer("float[]", places)
        lib.rd_engine_locate(self.core, self._tuning.surfaces, *buffers, len(rows))
        return places

    @property
    def input_s(self) -> float:
        """The time of the newest sample."""
        return float(lib.rd_engine_count(self.core).samples / self.sample_rate_hz)

    def fade_out(self) -> None:
        lib.rd_engine_fade_out(self.core)

    @property
    def silent(self) -> bool:
        """Whether the carriers have finished fading out."""
        return bool(lib.rd_engine_is_silent(self.core))

    @property
    def counters(self) -> dict[str, int]:
        """`samples`, `clipped_frames`, and `dropped_` positions, whacks and changes so far."""
        return counters_of(lib.rd_engine_count(self.core))

    @property
    def meters(self) -> dict[str, Any]:
        """The fields of rd_meters, such as each antenna's `peaks` and each stick's `carriers`."""
        meters = lib.rd_engine_meter(self.core)
        record = np.frombuffer(ffi.buffer(ffi.addressof(meters)), _METERS)[0]
        return {name: record[name].tolist() for name in dir(meters)}


def counters_of(structure: Any) -> dict[str, int]:
    return {name: getattr(structure, name) for name in dir(structure)}

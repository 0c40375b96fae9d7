"""What workers send straight to each other, through pipes.

Every time here is by time.monotonic, which processes share, but for those inside a whack or a
position. cext/publisher/post.c writes the first two events.
"""

from collections.abc import Sequence
from typing import Literal

import msgspec

from radiodrum.conducting.prediction import Prediction
from radiodrum.events import Deadline, Position, Whack
from radiodrum.settings.zone import Parameter
from radiodrum.transport.next_beat import NextBeat


class _Event(msgspec.Struct, array_like=True, tag=True):
    pass


class TimedWhack(_Event):
    whack: Whack
    onset_s: float  # a constant time after its contact
    deadline: Deadline  # of its notes: the onset, or with `whacks.timing = "soonest"` at once


class Positions(_Event):
    """The newest, of each stick that is in range."""

    positions: Sequence[Position]
    touching: Sequence[int] = ()  # the sticks that stay on the foam, perhaps with no pressure


class InputSamples(_Event):
    """The newest of some inputs, as interleaved float32."""

    sample_rate_hz: int
    inputs: tuple[int, ...]
    samples: bytes


class QuietSamples(_Event):
    """The four antennas while the carriers are off, as interleaved float32."""

    samples: bytes


class MidiReceived(_Event):
    message: tuple[int, ...]


class BeatGrid(_Event):
    """The beats that the tempo or the conductor expects. With no beat, it has stopped."""

    source: Literal["tempo", "conductor"]
    beat: NextBeat | None = None
    confidence: float = 0.0
    bar: int = 0  # that the beat is in, if known


class ConductingHand(_Event):
    """As the conductor's follower sees it. While it is still, `bpm` is 0."""

    phase: float
    bpm: float
    size_m: float
    beat: int
    next_beat_s: float
    height_m: float


class HandPredicted(_Event):
    """For the conducted score."""

    hand: Prediction


class ScorePlace(_Event):
    """The beat that is being played, or else is waited for."""

    name: str
    state: Literal["waiting", "playing", "stopped", "ended"]
    bar: int
    beat: int
    beats_per_bar: int
    bars: int
    markers: list[tuple[str, int]]  # each with its bar


class SoundingPartials(_Event):
    """The id, the frequency in hertz and the amplitude of each."""

    partials: list[tuple[int, float, float]]


class Playhead(_Event):
    position_s: float  # in the conducted recording
    speed: float


class Playback(_Event):
    """The player's next samples, as interleaved float32."""

    samples: bytes


class PlaybackQueued(_Event):
    """How much of the playback the callback has still to play."""

    queued_s: float


class TracesWanted(_Event):
    """A page is open. While it calibrates or examines, it wants the raw antennas too."""

    antennas: bool
    quiet: bool = False  # with the carriers off


class Traces(_Event):
    """Rows of time, stick, x, y, z, the three modes, pressure, and the unfiltered x, y and z."""

    rows: list[list[float]]
    touching: list[int]  # the sticks that stay on the foam


class Watching(_Event):
    """A page is open, so the MIDI process is to say what it plays. It may ask for a solo."""

    solo: Parameter | None


class Played(_Event):
    """Notes that began and ended, and the zone, the cell and the stick of each cell played."""

    midi: list[tuple[int, ...]]
    cells: list[tuple[int, int, int]]


class ParameterValues(_Event):
    """As they were last sent, from 0 to 127."""

    values: list[tuple[Parameter, float]]
    solo: Parameter | None


class MoveStick(_Event):
    """Moves a stick of the demo, and with a speed strikes. With no place, it scribbles.

    If it is "paired", it lies still while the other circles it.
    """

    stick: int
    place_m: tuple[float, float, float] | Literal["paired"] | None
    speed_m_s: float = 0.0


Event = (
    TimedWhack
    | Positions
    | InputSamples
    | QuietSamples
    | MidiReceived
    | BeatGrid
    | ConductingHand
    | HandPredicted
    | ScorePlace
    | SoundingPartials
    | Playhead
    | Playback
    | PlaybackQueued
    | TracesWanted
    | Traces
    | Watching
    | Played
    | ParameterValues
    | MoveStick
)

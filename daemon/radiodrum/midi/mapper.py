"""Applies a mapping: whacks and positions in, MIDI messages out. It has no clock or port."""

import math
from collections.abc import Iterator
from functools import partial

from radiodrum.events import Position, Scale, Whack, unit
from radiodrum.midi import messages
from radiodrum.midi.messages import BEND_CENTRE, Message
from radiodrum.midi.throttle import Throttle
from radiodrum.midi.voices import STICK_GONE_S, Voice, Voices
from radiodrum.settings.mapping import Controller, Mapping, Zone

_MPE_CHANNELS = range(2, 17)
_MPE_BEND_SEMITONES = 48
# For each stick, the Radio Baton's ids of strength, x and y, and of x, y and z.
_BATON_STRIKE = {1: (1, 15, 16), 2: (2, 17, 18)}
_BATON_POSITION = {1: (8, 9, 10), 2: (11, 12, 13)}


def struck_cells(mapping: Mapping, stick: int, x: float, y: float) -> Iterator[tuple[Zone, int]]:
    """Overlapping zones all sound. A border belongs to the zone that begins at it."""
    x, y = min(x, 1 - 1e-9), min(y, 1 - 1e-9)
    for zone in mapping.zones:
        if (
            zone.stick in (None, stick)
            and zone.x[0] <= x < zone.x[1]
            and zone.y[0] <= y < zone.y[1]
        ):
            column = min(int(_along(zone.x, x) * zone.columns), zone.columns - 1)
            row = min(int(_along(zone.y, y) * zone.rows), zone.rows - 1)
            yield zone, row * zone.columns + column


def _along(span: tuple[float, ...], value: float) -> float:
    return unit((value - span[0]) / (span[1] - span[0]))


class Mapper:
    """Times are any clock's seconds. Call `poll` again by `due_s`, and `close` at the end."""

    def __init__(self, mapping: Mapping, scale: Scale, messages_per_s: float) -> None:
        self._mapping, self._scale = mapping, scale
        self._throttle = Throttle(messages_per_s)
        self.voices = Voices()
        self._mpe = mapping.protocol == "mpe"
        self._channels = list(_MPE_CHANNELS)  # the one used longest ago first
        self._leading: dict[int, Voice] = {}  # the MPE voice that each stick shapes
        self._bent: set[int] = set()

    def greeting(self) -> list[Message]:
        """For a synth that has just been connected. Controllers are sent afresh after it."""
        self._throttle.forget_all()
        return messages.mpe_zone(len(_MPE_CHANNELS)) if self._mpe else []

    def whack(self, whack: Whack, now_s: float) -> list[Message]:
        mapping, (x, y) = self._mapping, self._scale.place(whack)
        low, high = mapping.velocity_range
        velocity = (
            low + (high - low) * self._scale.strength(whack.speed_m_s) ** mapping.velocity_curve
        )
        out: list[Message] = []
        if mapping.protocol == "baton":
            out += _baton(
                _BATON_STRIKE[whack.stick], round(velocity), round(127 * x), round(127 * y)
            )
        for voice in self.voices.sounding.values():  # striking again is letting go
            if voice.stick == whack.stick:
                voice.held_until_s = -math.inf
        for zone, cell in struck_cells(mapping, whack.stick, x, y):
            voice = Voice(
                zone.channel, zone.note_of(cell), whack.stick, x, now_s + zone.length_ms / 1000
            )
            if zone.hold:
                voice.held_until_s = now_s + STICK_GONE_S
            out += self._start(voice, velocity, y)
        return self._throttle.urgent(out, now_s)

    def _start(self, voice: Voice, velocity: float, y: float) -> list[Message]:
        before: list[Message] = []
        if self._mpe:
            before = self._claim_channel(voice) + _expression(
                voice.channel, BEND_CENTRE, round(127 * y), 127
            )
        coarse = round(velocity)
        if self._mapping.fine_velocity:
            coarse, fine = divmod(round(128 * velocity), 128)
            before.append(messages.control(voice.channel, messages.FINE_VELOCITY, fine))
        return self.voices.start(voice, coarse, before)

    def _claim_channel(self, voice: Voice) -> list[Message]:
        """Gives the voice the free channel whose last note has had longest to die away."""
        busy = {other.channel for other in self.voices.sounding.values()}
        channel = next((free for free in self._channels if free not in busy), self._channels[0])
        self._channels.remove(channel)
        self._channels.append(channel)
        self._throttle.forget(("mpe", channel))
        self._bent.add(channel)
        voice.channel, self._leading[voice.stick] = channel, voice
        return self.voices.release(lambda other: other.channel == channel)

    def position(self, position: Position, now_s: float) -> None:
        mapping, scale, stick = self._mapping, self._scale, position.stick
        (x, y), z = scale.place(position), scale.height(position)
        self.voices.follow(stick, now_s, down=position.z_m < mapping.release_m)

        if mapping.protocol == "baton":
            encode = partial(_baton, _BATON_POSITION[stick])
            self._throttle.offer(("baton", stick), (127 * x, 127 * y, 127 * z), encode)
        voice = self._leading.get(stick)
        if voice and self.voices.sounding.get((voice.channel, voice.note)) is voice:
            glide = (x - voice.struck_x) * mapping.glide_semitones / _MPE_BEND_SEMITONES
            pressure = 1 - unit(position.z_m / mapping.release_m)
            values = (BEND_CENTRE + 8191 * glide, 127 * y, 127 * pressure)
            self._throttle.offer(
                ("mpe", voice.channel), values, partial(_expression, voice.channel)
            )

        speed = scale.strength(math.hypot(position.vx_m_s, position.vy_m_s, position.vz_m_s))
        sources = {"x": x, "y": y, "z": z, "speed": speed}
        for index, controller in enumerate(mapping.controllers):
            if controller.stick == stick:
                top = 16383 if controller.message in ("cc14", "bend") else 127
                value = top * _along(controller.span, sources[controller.source])
                self._throttle.offer(index, (value,), partial(_controller, controller))
                if controller.message == "bend":
                    self._bent.add(controller.channel)

    @property
    def due_s(self) -> float:
        return min(self.voices.due_s, self._throttle.due_s)

    def poll(self, now_s: float) -> list[Message]:
        ended = self.voices.release(lambda voice: voice.off_s <= now_s)
        return self._throttle.urgent(ended, now_s) + self._throttle.poll(now_s)

    def release(self) -> list[Message]:
        """Ends every note, and leaves no channel out of tune."""
        self._throttle.forget_all()
        bent, self._bent = sorted(self._bent), set()
        ended = self.voices.release(lambda _: True)
        return ended + [messages.bend(channel, BEND_CENTRE) for channel in bent]

    def close(self) -> list[Message]:
        return self.release() + (messages.mpe_zone(0) if self._mpe else [])


def _baton(identifiers: tuple[int, ...], *values: int) -> list[Message]:
    return [messages.baton(*pair) for pair in zip(identifiers, values, strict=True)]


def _expression(channel: int, bend: int, timbre: int, pressure: int) -> list[Message]:
    return [
        messages.bend(channel, bend),
        messages.control(channel, messages.TIMBRE, timbre),
        messages.pressure(channel, pressure),
    ]


def _controller(controller: Controller, value: int) -> list[Message]:
    channel, number = controller.channel, controller.cc
    match controller.message:
        case "cc":
            return [messages.control(channel, number, value)]
        case "cc14":
            coarse, fine = divmod(value, 128)
            return [
                messages.control(channel, number, coarse),
                messages.control(channel, number + 32, fine),
            ]
        case "bend":
            return [messages.bend(channel, value)]
        case "pressure":
            return [messages.pressure(channel, value)]

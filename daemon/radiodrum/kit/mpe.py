"""MIDI Polyphonic Expression: a channel for each note, on which its stick shapes it."""

from collections.abc import Container

from radiodrum.events import Position, Scale, unit
from radiodrum.kit.cells import along
from radiodrum.kit.voices import ZoneVoice
from radiodrum.midi import messages
from radiodrum.midi.messages import BEND_CENTRE, Message
from radiodrum.midi.output import MidiOutput
from radiodrum.midi.parameters import Route
from radiodrum.midi.recovery import END_OF_MPE
from radiodrum.settings.zone import Parameter

_CHANNELS = range(2, 17)
_BEND_SEMITONES = 48
_PLAIN_TIMBRE = 64


class MpeZone:
    """The lower zone, of all the channels but the first."""

    def __init__(self, output: MidiOutput) -> None:
        self._voices, self._parameters = output.voices, output.parameters
        self._channels = list(_CHANNELS)  # the one used longest ago first
        self._recovery = output.recovery

    @property
    def is_set_up(self) -> bool:
        return self._recovery.is_needed(END_OF_MPE)

    def set_up(self, *, wanted: bool) -> list[Message]:
        """A synth ends all its notes when its zone changes."""
        if wanted == self.is_set_up:
            return []
        self._recovery.mark(END_OF_MPE, needed=wanted)
        return messages.mpe_zone(len(_CHANNELS) if wanted else 0)

    def resend_state(self) -> list[Message]:
        return messages.mpe_zone(len(_CHANNELS)) if self.is_set_up else []

    def claim_channel(self, voice: ZoneVoice, position: Position, scale: Scale) -> list[Message]:
        """Gives the voice the free channel whose last note has had longest to die away."""
        busy = {channel for channel, _ in self._voices.sounding}
        channel = next((free for free in self._channels if free not in busy), self._channels[0])
        self._channels.remove(channel)
        self._channels.append(channel)
        voice.channel = channel
        out = self._voices.release(lambda key: key[0] == channel)
        self._parameters.forget(lambda route: route.source == "mpe" and _channel(route) == channel)
        for route, value in _expression(voice, position, scale):
            out += self._parameters.set(route, value)
        return out

    def follow(self, voice: ZoneVoice, position: Position, scale: Scale) -> None:
        for route, value in _expression(voice, position, scale):
            self._parameters.offer(route, value)

    def vacate(self, wanted: Container[int] = ()) -> list[Message]:
        """Puts back in tune the channels that are silent, and those `wanted` for plain notes."""
        kept = {channel for channel, _ in self._voices.sounding if channel not in wanted}
        for voice in self._voices.of_kind(ZoneVoice):
            if voice.channel not in kept:
                voice.slide = None
        return self._parameters.drop(
            lambda route: route.source == "mpe" and _channel(route) not in kept, _PLAIN_TIMBRE
        )


def _channel(route: Route) -> int:
    return route.parameter.channel


def _expression(voice: ZoneVoice, position: Position, scale: Scale) -> list[tuple[Route, float]]:
    if (slide := voice.slide) is None:
        return []
    (x, y), channel = scale.place(position), voice.channel
    bend = BEND_CENTRE + 8191 * (x - slide.from_x) * slide.semitones / _BEND_SEMITONES
    pressure = along(slide.pressed_m, position.z_m) if slide.pressed_m else unit(position.pressure)
    shares = {
        Parameter("bend", channel): bend / 16383,
        Parameter("cc", channel, messages.TIMBRE): y,
        Parameter("pressure", channel): pressure,
    }
    return [(Route(each, "mpe", voice.stick), 127 * share) for each, share in shares.items()]

"""The interfaces and MIDI ports, and an examination's findings about them, as plain data.

Unlike `survey` and `doctor`, which make them, this needs no NumPy.
"""

from typing import Literal

import msgspec

from radiodrum.settings.requirements import lowest_rate_hz
from radiodrum.settings.schema import Settings

# Under this rate the carriers would have to be plainly audible.
SLOWEST_RATE_HZ = 44_100
# Those of config/48k.toml, which 44.1 kHz can carry too.
LOW_CARRIERS_HZ = 20_000, 17_000


class Interface(msgspec.Struct, frozen=True):
    name: str
    address: str  # the same for each way to one card
    about: str
    trouble: str = ""  # why it cannot be chosen
    rates_hz: tuple[int, ...] = ()  # none if radiodrum sets the rate, and cannot ask beforehand

    def adaptation(self, settings: Settings) -> dict[str, object]:
        """The changes without which it could not play."""
        if not self.rates_hz or settings.audio.sample_rate_hz in self.rates_hz:
            return {}
        needed_hz = max(lowest_rate_hz(stick.carrier_hz) for stick in settings.sticks.both)
        if enough_hz := [hz for hz in self.rates_hz if hz >= needed_hz]:
            return {"audio.sample_rate_hz": min(enough_hz)}
        return {
            "audio.sample_rate_hz": max(self.rates_hz),
            "sticks.1.carrier_hz": LOW_CARRIERS_HZ[0],
            "sticks.2.carrier_hz": LOW_CARRIERS_HZ[1],
        }


class MidiPeers(msgspec.Struct, frozen=True):
    system: str
    outputs: list[str]  # synths
    inputs: list[str]


class Equipment(msgspec.Struct, frozen=True):
    audio: tuple[Interface, ...] = ()
    advice: str = ""
    midi: tuple[MidiPeers, ...] = ()  # the first is what "auto" takes
    midi_trouble: str = ""


# In an examination, the carriers come or go, and get this long to pass through the interface.
SETTLE_S = 0.3
LISTEN_S = 1.0  # with them on, and again with them off


class Finding(msgspec.Struct, frozen=True):
    level: Literal["ok", "warning", "fault"]
    topic: str
    text: str  # with its remedy, unless all is well

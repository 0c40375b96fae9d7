"""What a page is told, as plain data."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec

from radiodrum.events import Whack
from radiodrum.ipc.heartbeats import COMPLAINTS
from radiodrum.ipc.messages import Status
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import State
from radiodrum.settings.config import Config

PageData = dict[str, Any]

# A fault that is counted stays on the page for this long after the count last rose.
_SHOWN_FOR_S = 10.0


def config_report(options: RunOptions, config: Config, *, unsaved: bool) -> PageData:
    settings = config.settings
    return {
        "type": "setup",
        "scale": msgspec.to_builtins(config.scale),
        "demo": options.simulated,
        "file": str(options.config_path or ""),
        "unsaved": unsaved,
        "sensitivity": settings.whacks.sensitivity,
        "metre": str(settings.tempo.metre),
        "follows_tempo": settings.tempo.enabled,
        "video": bool(settings.conductor.video),
    }


def notice(text: str, *, fault: bool = False) -> PageData:
    return {"type": "notice", "text": text, "fault": fault}


def whack_report(whack: Whack, config: Config) -> PageData:
    scale = config.scale
    x, y = scale.place(whack)
    return {
        "type": "whack",
        "stick": whack.stick,
        "x": x,
        "y": y,
        "strength": scale.strength(whack.speed_m_s),
    }


def _db(amplitude: float) -> int:
    return round(20 * math.log10(max(amplitude, 1e-6)))


class HealthReporter:
    def __init__(self) -> None:
        self._before: tuple[float, dict[str, int]] = 0.0, {}
        self._rose_s: dict[str, float] = {}

    def report(self, status: Status, options: RunOptions, config: Config) -> PageData:
        audio, counters, now_s = status.audio, status.audio.counters, status.now_s
        (then_s, before), self._before = self._before, (now_s, counters)
        self._rose_s |= {
            n: now_s for n in COMPLAINTS if counters.get(n, 0) > before.get(n, math.inf)
        }
        busy_s = (counters.get("busy_ns", 0) - before.get("busy_ns", math.inf)) / 1e9
        levels = zip(
            audio.meters.get("carriers", (0, 0)), audio.meters.get("noise", (1, 1)), strict=True
        )
        return {
            "type": "health",
            "state": status.state,
            "antennas": [_db(peak) for peak in audio.meters.get("peaks", (0,) * 4)],
            "snr": [_db(carrier) - _db(noise) if carrier else None for carrier, noise in levels],
            "levels": audio.levels,
            "xruns": counters.get("xruns", 0),
            "dropped": counters.get("dropped_positions", 0) + counters.get("dropped_whacks", 0),
            "load": max(busy_s, 0) / max(now_s - then_s, 1e-3),
            "osc": [destination.address for destination in config.settings.osc.destinations],
            "midi": status.midi.ports,
            "song": "off" if config.settings.midi.clock == "off" else status.midi.song,
            "faults": list(self._faults(status, options, config)),
        }

    def _faults(self, status: Status, options: RunOptions, config: Config) -> Iterator[str]:
        if status.state is State.WAITING:
            yield (
                status.trouble or "the audio device has stopped. Check its cable, or restart JACK."
            )
        elif status.state is State.RUNNING and not status.audio.counters.get("positions", 1):
            yield "no stick is heard yet. Bring one near the surface, or run `radiodrum doctor`."
        yield from (
            COMPLAINTS[name] for name, s in self._rose_s.items() if status.now_s - s < _SHOWN_FOR_S
        )
        yield from status.audio.faults
        yield from status.midi.faults
        yield from config.doubts if options.live else ()

"""What a page is told, as plain data."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.events import Whack
from radiodrum.ipc.events import (
    BeatGrid,
    ConductingHand,
    Event,
    Playhead,
    ScorePlace,
    SoundingPartials,
    Traces,
)
from radiodrum.ipc.heartbeats import COMPLAINTS
from radiodrum.ipc.messages import Status
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import State
from radiodrum.midi_ports.port import choose_port
from radiodrum.settings.config import Config
from radiodrum.settings.merge import by_dotted_key
from radiodrum.settings.requirements import names_device
from radiodrum.settings.schema import Midi
from radiodrum.settings.unused import unused_settings
from radiodrum.system.privacy import silent_inputs
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.requests import SETTABLE

PageData = dict[str, Any]

# A fault that is counted stays on the page for this long after the count last rose.
_SHOWN_FOR_S = 10.0


def config_report(options: RunOptions, config: Config, *, unsaved: bool) -> PageData:
    settings, values = config.settings, by_dotted_key(config.settings)
    return {
        "type": "setup",
        "scale": msgspec.to_builtins(config.scale),
        "demo": options.simulated,
        "live": options.live,
        "unsaved": unsaved,
        "calibrated": config.calibration != DEFAULT_CALIBRATION,
        "settings": {key: values[key] for key in (*SETTABLE, "audio.device")},
        "sensitivity": settings.whacks.sensitivity,
        "metre": str(settings.tempo.metre),
        "follows_tempo": settings.tempo.enabled,
        "has_score": settings.conductor.plays_score,
        "video": bool(settings.conductor.video),
    }


def notice(text: str, *, fault: bool = False, request_id: str = "") -> PageData:
    return {"type": "notice", "text": for_page(text), "fault": fault, "id": request_id}


def why_waiting(status: Status, options: RunOptions, config: Config) -> str:
    if options.live and not names_device(config.settings):
        return "no interface is chosen yet. Choose one in Set-up."
    return status.trouble or "the audio device has stopped. Check its cable, or restart JACK."


def missing_synths(status: Status, settings: Midi) -> list[str]:
    connected = status.midi.ports[1:]
    wanted = () if settings.system == "none" else settings.ports
    return [name for name in wanted if choose_port(name, connected) is None]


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
            "dropped": sum(counters.get(name, 0) for name in COMPLAINTS if "dropped" in name),
            "load": max(busy_s, 0) / max(now_s - then_s, 1e-3),
            "osc": [destination.address for destination in config.settings.osc.destinations],
            "midi": status.midi.ports,
            "song": "off" if config.settings.midi.clock == "off" else status.midi.song,
            "midi_missing": missing_synths(status, config.settings.midi),
            "recording": status.recording,
            "recorded_s": audio.recorded_s,
            "faults": list(map(for_page, self._faults(status, options, config))),
        }

    def _faults(self, status: Status, options: RunOptions, config: Config) -> Iterator[str]:
        if status.state is State.WAITING:
            yield why_waiting(status, options, config)
        elif status.state is State.RUNNING and status.audio.has_silent_inputs:
            yield silent_inputs()
        elif status.state is State.RUNNING and not status.audio.counters.get("positions", 1):
            yield "no stick is heard yet. Bring one near the surface, or run `radiodrum doctor`."
        yield from (
            COMPLAINTS[name] for name, s in self._rose_s.items() if status.now_s - s < _SHOWN_FOR_S
        )
        yield from status.audio.faults
        yield from status.midi.faults
        yield from unused_settings(config.settings)
        yield from config.calibration_warnings if options.live else ()


class PageUpdate:
    """What has happened since the page was last drawn."""

    def __init__(self) -> None:
        self._news: PageData = {}

    def add(self, event: Event, sent_s: float, now_s: float) -> None:
        match event:
            case Traces(rows, touching):
                self._news.setdefault("traces", []).extend(rows)
                self._news["touching"] = touching
            case BeatGrid(source, beat, confidence, bar):
                self._news.setdefault("paces", {})[source] = beat and {
                    "period_s": beat.period_s,
                    "beat_ago_s": now_s - beat.beat_s,
                    "confidence": confidence,
                    "bar": bar,
                    "beat_in_bar": beat.beat_in_bar,
                    "beats_per_bar": beat.beats_per_bar,
                }
            case ConductingHand():
                self._news["hand"] = {
                    "phase": event.phase,
                    "bpm": event.bpm,
                    "size_m": event.size_m,
                    "beat": event.beat,
                    "next_beat_in_s": max(event.next_beat_s - now_s, 0),
                    "height_m": event.height_m,
                }
            case ScorePlace():
                self._news["score"] = msgspec.structs.asdict(event)
            case SoundingPartials(partials):
                self._news["partials"] = partials
            case Playhead(position_s, speed):
                self._news["playhead"] = [position_s + speed * (now_s - sent_s), speed]

    def report(self, instruction: PageData | None) -> PageData:
        return {"type": "frame", "calibration": instruction, **self._news}

"""What a page is told, as plain data."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec

from radiodrum.events import Scale, Whack
from radiodrum.midi.mapper import struck_cells
from radiodrum.service.health import COMPLAINTS
from radiodrum.service.plan import Plan
from radiodrum.service.protocol import Status
from radiodrum.settings.config import Config
from radiodrum.settings.mapping import SCALES, Mapping

Report = dict[str, Any]

# A fault that is counted stays on the page for this long after the count last rose.
_SHOWN_FOR_S = 10.0


def setup_report(plan: Plan, setup: Config, *, unsaved: bool) -> Report:
    settings = setup.settings
    return {
        "type": "setup",
        "scale": msgspec.to_builtins(setup.scale),
        "demo": plan.simulated,
        "file": str(plan.config or ""),
        "unsaved": unsaved,
        "sensitivity": settings.whacks.sensitivity,
        "mappings": list(settings.all_mappings),
        "chosen": settings.mapping_name,
        "mapping": msgspec.to_builtins(settings.mapping),
        "notes": [
            [zone.note_of(n) for n in range(zone.columns * zone.rows)]
            for zone in settings.mapping.zones
        ],
        "scales": list(SCALES),
        "video": bool(settings.conductor.video),
    }


def whack_report(whack: Whack, mapping: Mapping, scale: Scale) -> Report:
    x, y = scale.place(whack)
    cells = [
        (next(n for n, each in enumerate(mapping.zones) if each is zone), cell, zone.note_of(cell))
        for zone, cell in struck_cells(mapping, whack.stick, x, y)
    ]
    return {
        "stick": whack.stick,
        "x": x,
        "y": y,
        "strength": scale.strength(whack.speed_m_s),
        "cells": cells,
    }


def _db(amplitude: float) -> int:
    return round(20 * math.log10(max(amplitude, 1e-6)))


class HealthReporter:
    def __init__(self) -> None:
        self._before: tuple[float, dict[str, int]] = 0.0, {}
        self._rose_s: dict[str, float] = {}

    def report(self, status: Status, plan: Plan, setup: Config, now_s: float) -> Report:
        audio, counters = status.audio, status.audio.counters
        (then_s, before), self._before = self._before, (now_s, counters)
        self._rose_s |= {
            n: now_s for n in COMPLAINTS if counters.get(n, 0) > before.get(n, math.inf)
        }
        busy_s = (counters.get("busy_ns", 0) - before.get("busy_ns", math.inf)) / 1e9
        levels = zip(
            audio.details.get("carriers", (0, 0)), audio.details.get("noise", (1, 1)), strict=True
        )
        return {
            "type": "health",
            "state": status.state,
            "antennas": [_db(peak) for peak in audio.details.get("peaks", (0,) * 4)],
            "snr": [_db(carrier) - _db(noise) if carrier else None for carrier, noise in levels],
            "levels": audio.details.get("levels", ""),
            "xruns": counters.get("xruns", 0),
            "dropped": counters.get("dropped_positions", 0) + counters.get("dropped_whacks", 0),
            "load": max(busy_s, 0) / max(now_s - then_s, 1e-3),
            "osc": [destination.address for destination in setup.settings.osc.destinations],
            "midi": status.midi.details.get("ports", []),
            "faults": list(self._faults(status, plan, setup, now_s)),
        }

    def _faults(self, status: Status, plan: Plan, setup: Config, now_s: float) -> Iterator[str]:
        if status.state == "waiting":
            yield (
                status.trouble or "the audio device has stopped. Check its cable, or restart JACK."
            )
        elif status.state == "running" and not status.audio.counters.get("positions", 1):
            yield "no stick is heard yet. Bring one near the surface, or run `radiodrum doctor`."
        yield from (
            COMPLAINTS[name] for name, s in self._rose_s.items() if now_s - s < _SHOWN_FOR_S
        )
        yield from status.audio.details.get("faults", ())
        yield from status.midi.details.get("faults", ())
        yield from setup.doubts if plan.live else ()

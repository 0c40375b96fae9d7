"""What a page is told about the kits, and about what the chosen one plays."""

import math
from collections.abc import Sequence

import msgspec

from radiodrum.files.toml import OLD_WORDS
from radiodrum.ipc.events import ParameterValues, Played, Watching
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.settings.kit import BUILT_IN_KITS, Kit
from radiodrum.settings.kit_warnings import kit_warnings
from radiodrum.settings.notes import DRUMS, SCALES, note_name
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import in_order, step_of
from radiodrum.settings.zone import Controller, Parameter, Zone
from radiodrum.workers.monitor.kit_operations import EXAMPLES, LARGEST_FILE_BYTES
from radiodrum.workers.monitor.reports import PageData

_WATCH_EVERY_S = 0.5
# A page repeats its solo every second, so one that is closed cannot leave the drum mute.
_SOLO_LASTS_S = 2.5


def control_id(parameter: Parameter) -> str:
    """The same in every kit, as the synth's value is."""
    return "-".join(map(str, parameter))


def kits_report(settings: Settings) -> PageData:
    name, kit, tables = settings.kit_name, settings.kit, settings.all_kits
    table = tables[name]
    return {
        "type": "kits",
        "chosen": name,
        "kits": [
            {
                "name": each,
                "program": tables[each].program,
                "base": tables[each].base,
                "built_in": each in BUILT_IN_KITS,
                "edited": each in BUILT_IN_KITS and each in settings.kits,
            }
            for each in dict.fromkeys([*in_order(settings.kits), *BUILT_IN_KITS])
        ],
        "table": msgspec.to_builtins(table),
        **dict.fromkeys(("kit", OLD_WORDS["kit"]), msgspec.to_builtins(kit)),
        "zones": [
            {"own": own, **_zone_report(zone, kit)}
            for own, zone in zip(_owned(kit.zones, table.zones), kit.zones, strict=True)
        ],
        "controllers": [
            {"own": own, "control": control_id(each.parameter), "label": each.parameter.label}
            for own, each in zip(
                _owned(kit.controllers, table.controllers), kit.controllers, strict=True
            )
        ],
        "warnings": kit_warnings([name], settings)[name],
        "examples": [{"name": name, "about": about} for name, (*_, about) in EXAMPLES.items()],
        "scales": list(SCALES),
        "drums": {str(number): name for number, name in DRUMS.items()},
        "defaults": msgspec.to_builtins({"zone": Zone(), "controller": Controller("z")}),
        "largest_file_bytes": LARGEST_FILE_BYTES,
    }


def _owned(parts: Sequence[object], own: Sequence[object]) -> list[int | None]:
    """Those of the base come first."""
    return [*(None for _ in range(len(parts) - len(own))), *range(len(own))]


def _notes_label(zone: Zone, cell: int, kit: Kit) -> str:
    """With those of its layers, from the softest."""
    velocities = sorted([1, *(layer.velocity for layer in zone.layers)])
    keys, is_mpe = (zone.key_of(cell, each) for each in velocities), kit.protocol == "mpe"
    names = (note_name(note, 1 if is_mpe else channel) for channel, note in keys)
    return " / ".join(dict.fromkeys(names))


def _zone_report(zone: Zone, kit: Kit) -> PageData:
    cells = range(zone.cells)
    notes = list(map(zone.note_of, cells)) if zone.kind == "notes" else []
    match zone.kind:
        case "notes":
            labels = [_notes_label(zone, cell, kit) for cell in cells]
        case "kit":
            labels = [f"{zone.kit.strip().capitalize()} kit" if step_of(zone.kit) else zone.kit]
        case "program":
            labels = [f"Program {zone.program + cell}" for cell in cells]
        case "xy" if zone.midi:
            labels = [f"CC {zone.cc}, {zone.cc_y}"]
        case _:
            labels = [parameter.label for parameter in zone.parameters] or ["OSC"] * zone.cells
    return {"labels": labels, "notes": notes, "controls": list(map(control_id, zone.parameters))}


def played_report(event: Played | ParameterValues) -> PageData:
    if isinstance(event, Played):
        return {"type": "played", "midi": event.midi, "cells": event.cells}
    values = {control_id(parameter): round(value, 2) for parameter, value in event.values}
    solo = control_id(event.solo) if event.solo else ""
    return {"type": "controls", "values": values, "solo": solo}


class KitWatch:
    """Asks the MIDI worker to report what it plays, and to solo a control."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._solo: Parameter | None = None
        self._due_s = self._solo_until_s = -math.inf

    def solo(self, control: str, kit: Kit, now_s: float) -> None:
        self._solo = next((each for each in kit.parameters if control_id(each) == control), None)
        self._due_s, self._solo_until_s = now_s, now_s + _SOLO_LASTS_S

    def step(self, now_s: float) -> None:
        """Call this often while a page is open."""
        if now_s >= self._due_s:
            self._due_s = now_s + _WATCH_EVERY_S
            solo = self._solo if now_s < self._solo_until_s else None
            self._outbox.post(Watching(solo), Role.MIDI)

"""What a page is told about the kits."""

from collections.abc import Sequence

import msgspec

from radiodrum.settings.mapping import BUILT_IN_MAPPINGS, Mapping
from radiodrum.settings.notes import DRUMS, SCALES, note_name
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import STEPS, in_order
from radiodrum.settings.silences import silences
from radiodrum.settings.zone import Controller, Parameter, Zone
from radiodrum.workers.monitor.kits.files import EXAMPLES, LARGEST_FILE_BYTES
from radiodrum.workers.monitor.reports import PageData


def control_id(parameter: Parameter) -> str:
    """The same in every kit, as the synth's value is."""
    return "-".join(map(str, parameter))


def kits_report(settings: Settings) -> PageData:
    name, mapping, tables = settings.mapping_name, settings.mapping, settings.all_mappings
    table = tables[name]
    return {
        "type": "kits",
        "chosen": name,
        "kits": [
            {
                "name": each,
                "program": tables[each].program,
                "base": tables[each].base,
                "built_in": each in BUILT_IN_MAPPINGS,
                "edited": each in BUILT_IN_MAPPINGS and each in settings.mappings,
            }
            for each in dict.fromkeys([*in_order(settings.mappings), *BUILT_IN_MAPPINGS])
        ],
        "table": msgspec.to_builtins(table),
        "mapping": msgspec.to_builtins(mapping),
        "zones": [
            {"own": own, **_zone_report(zone, mapping)}
            for own, zone in zip(_owned(mapping.zones, table.zones), mapping.zones, strict=True)
        ],
        "controllers": [
            {"own": own, "control": control_id(each.parameter), "label": each.parameter.label}
            for own, each in zip(
                _owned(mapping.controllers, table.controllers), mapping.controllers, strict=True
            )
        ],
        "warnings": silences(name, settings),
        "examples": [{"name": name, "about": about} for name, (*_, about) in EXAMPLES.items()],
        "scales": list(SCALES),
        "drums": {str(number): name for number, name in DRUMS.items()},
        "defaults": msgspec.to_builtins({"zone": Zone(), "controller": Controller("z")}),
        "largest_file_bytes": LARGEST_FILE_BYTES,
    }


def _owned(parts: Sequence[object], own: Sequence[object]) -> list[int | None]:
    """Those of the base come first."""
    return [*(None for _ in range(len(parts) - len(own))), *range(len(own))]


def _notes_label(zone: Zone, cell: int, mapping: Mapping) -> str:
    """With those of its layers, from the softest."""
    velocities = sorted([1, *(layer.velocity for layer in zone.layers)])
    keys, is_mpe = (zone.key_of(cell, each) for each in velocities), mapping.protocol == "mpe"
    names = (note_name(note, 1 if is_mpe else channel) for channel, note in keys)
    return " / ".join(dict.fromkeys(names))


def _zone_report(zone: Zone, mapping: Mapping) -> PageData:
    cells = range(zone.cells)
    notes = list(map(zone.note_of, cells)) if zone.kind == "notes" else []
    match zone.kind:
        case "notes":
            labels = [_notes_label(zone, cell, mapping) for cell in cells]
        case "mapping":
            is_step = zone.mapping.strip().casefold() in STEPS
            labels = [f"{zone.mapping.strip().capitalize()} kit" if is_step else zone.mapping]
        case "program":
            labels = [f"Program {zone.program + cell}" for cell in cells]
        case "xy" if zone.midi:
            labels = [f"CC {zone.cc}, {zone.cc_y}"]
        case _:
            labels = [parameter.label for parameter in zone.parameters] or ["OSC"] * zone.cells
    return {"labels": labels, "notes": notes, "controls": list(map(control_id, zone.parameters))}

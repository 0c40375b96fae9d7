"""Finds the ways in which a valid kit plays nothing that it seems meant to."""

from collections import Counter
from collections.abc import Iterable, Iterator

from radiodrum.errors import quoted
from radiodrum.settings.kit import BUILT_IN_KITS, Kit, known_name, resolved_kits
from radiodrum.settings.notes import DRUM_CHANNEL, is_drum_name
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import set_list, step_of, with_program
from radiodrum.settings.zone import Parameter, Zone

# A stick that is any higher is out of range, or too near to that to be seen coming in.
_WHOLE_HEIGHT = 0.98
_BLANK = Zone()


def kit_warnings(names: Iterable[str], settings: Settings) -> dict[str, list[str]]:
    """For each of these kits, and each with its remedy."""
    tables, warnings = settings.kits, {}
    bases, listed = {known_name(table.base, tables) for table in tables.values()}, set_list(tables)
    for name, kit in resolved_kits(names, tables).items():
        found = [*_of_whole(name, kit, settings, name in bases), *_of_controllers(kit, settings)]
        controlled = {each.parameter for each in kit.controllers}
        for number, zone in enumerate(kit.zones, 1):
            texts = *_of_aim(zone, name, listed, settings), *_of_zone(zone, kit, controlled)
            label = f"zone {quoted(zone.name, 40) if zone.name and texts else number}"
            found += (f"{label} {text}" for text in texts)
        warnings[name] = list(dict.fromkeys(found))
    return warnings


def _of_whole(name: str, kit: Kit, settings: Settings, is_base: bool) -> Iterator[str]:
    tables = settings.kits
    if (table := tables.get(name)) is None:
        return
    if not kit.zones and kit.protocol != "baton":
        shapes_notes = kit != Kit(controllers=kit.controllers)
        if name in BUILT_IN_KITS:
            yield (
                f"it replaces the built-in one and has no zones, so no strike sounds. Set its base "
                f"to {quoted(name)} to keep the built-in one, or add a zone."
            )
        elif (shapes_notes or not kit.controllers) and (name == settings.kit_name or not is_base):
            yield "it has no zones, so no strike sounds. Add one, or give it a base."
    if table.program and (first := with_program(table.program, tables)) != name:
        yield f"program {table.program} chooses {quoted(first)} instead. Give it another."
    sends_midi = kit.controllers or any(zone.midi for zone in kit.zones)
    if sends_midi and settings.midi.system == "none" and name == settings.kit_name:
        yield 'it reaches no synth, since midi.system is "none". Set that to "auto".'


def _of_controllers(kit: Kit, settings: Settings) -> Iterator[str]:
    counts = Counter((each.parameter, each.stick) for each in kit.controllers)
    for each in kit.controllers:
        label = f"the controller of {each.parameter}"
        if counts[each.parameter, each.stick] > 1:
            yield f"stick {each.stick} has two controllers of {each.parameter}. Change one."
        if each.values[0] == each.values[1]:
            yield f"{label} never moves. Give it two different values."
        if kit.protocol == "mpe" and each.channel != 1:
            yield f"{label} reaches only one MPE note in fifteen. Put it on channel 1."
        yield from (f"{label} {text}" for text in _of_stick(each.stick, settings))


def _of_stick(stick: int | None, settings: Settings) -> Iterator[str]:
    if stick and not settings.sticks.both[stick - 1].level:
        yield f"needs stick {stick}, which is off. Raise sticks.{stick}.level."


def _of_aim(zone: Zone, name: str, listed: list[str], settings: Settings) -> Iterator[str]:
    """Whether it can be played, and reaches anything. `listed` is the set list."""
    yield from _of_stick(zone.stick, settings)
    if zone.osc and not settings.osc.destinations:
        yield "has an OSC address, but OSC goes nowhere. Add a destination."
    if zone.kind == "kit":
        leads_to = listed if step_of(zone.kit) else [known_name(zone.kit, settings.kits)]
        if leads_to in ([None], [name]):
            yield f"changes to {quoted(zone.kit, 40)}, which is no other kit. Choose one."
    elif not (zone.midi or zone.osc):
        yield "sends neither MIDI nor OSC. Turn its MIDI on, or give it an OSC address."
    elif zone.parameters and zone.values[0] == zone.values[1]:
        yield "never moves. Give it two different values."


def _of_zone(zone: Zone, kit: Kit, controlled: set[Parameter]) -> Iterator[str]:
    if zone.kind == "notes" and zone.midi:
        yield from _of_notes(zone, kit)
    is_everywhere = zone.x == zone.y == (0, 1) and zone.z[0] == 0 and zone.z[1] >= _WHOLE_HEIGHT
    if zone.trigger == "enter" and is_everywhere and zone.cells == 1 and not zone.slides:
        yield "fills all the air over the surface, so a stick there cannot enter it. Shrink it."
    for parameter in zone.parameters:
        if parameter in controlled:
            yield f"sets {parameter}, which a controller at once sets again. Change one."
    if kit.protocol == "mpe" and zone.parameters and zone.channel != 1:
        yield "reaches only one MPE note in fifteen. Put it on channel 1."
    if zone.kind == "notes" and (zone.cc, zone.message) != (_BLANK.cc, _BLANK.message):
        yield 'plays notes, so its cc and message do nothing. Set its kind, as to "fader".'
    if zone.trigger == "strike" and zone.z != _BLANK.z:
        yield 'is on the surface, so its z does nothing. Set its trigger to "enter".'


def _of_notes(zone: Zone, kit: Kit) -> Iterator[str]:
    written = [(note, zone.channel) for note in zone.notes or (zone.note,)]
    written += [(each.note or 0, each.channel or zone.channel) for each in zone.layers]
    for note, channel in (each for each in written if is_drum_name(each[0])):
        if kit.protocol == "mpe":
            yield f'names the drum {quoted(note)}, but MPE has no drums. Use the protocol "notes".'
            break
        if channel != DRUM_CHANNEL:
            yield f"names the drum {quoted(note)} on channel {channel}. Put it on channel 10."
            break
    softest, loudest = kit.velocity_range
    starts = Counter(layer.velocity for layer in zone.layers)
    for velocity, count in starts.items():
        if velocity > loudest:
            yield f"has a layer from velocity {velocity}, but none is over {loudest}. Lower it."
        elif velocity <= softest:
            yield f"never plays its own note: no velocity is under {velocity}. Raise the layer."
        elif count > 1:
            yield f"has two layers from velocity {velocity}, and one never plays. Change one."

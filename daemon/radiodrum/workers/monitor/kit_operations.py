"""Chooses, makes, copies, renames, deletes, imports and exports kits.

A kit's file is a configuration that holds only kits. The shipped examples are such files.
"""

from collections.abc import Iterable, Mapping
from itertools import count

import msgspec
from msgspec.structs import replace

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import HEAD_BYTES, decoded, is_text
from radiodrum.files.toml import parse_document, tidied
from radiodrum.settings.kit import (
    BUILT_IN_KITS,
    Kit,
    KitTable,
    Tables,
    known_name,
    resolved,
    resolved_kits,
)
from radiodrum.settings.load import changed
from radiodrum.settings.save import edited_text
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.settings.set_list import STEPS, in_order, step_of
from radiodrum.settings.zone import Zone
from radiodrum.setup.install import template
from radiodrum.workers.monitor import requests

LONGEST_NAME = 40
# Every worker is sent all the kits at each change, so there is an end to them.
MOST_KITS, MOST_PARTS = 128, 2048
LARGEST_FILE_BYTES = 256 * 1024
# By the name of each: its file in config/, its kit there, and what it is.
EXAMPLES = {
    "Drum kit": ("drum-kit", "kit", "Six drums and a crash cymbal, on channel 10"),
    "Stage kit": ("stage", "drums", "Drums with layers and chokes, a fader, and chimes in the air"),
    "Marimba": ("scales", "marimba", "Two octaves of D dorian"),
    "Bass": ("scales", "bass", "Stick 1 holds bass notes, and stick 2 shapes them"),
    "Slide": ("mpe", "slide", "Strike and slide, for an MPE synth"),
    "Desk": ("stage", "desk", "Faders, an XY pad, toggles and program changes"),
}


def edited(settings: Settings, request: requests.KitRequest) -> Settings:
    match request:
        case requests.ChooseKitRequest(name):
            return changed(settings, {"midi.kit": existing(name, settings)})
        case requests.EditKitRequest(name, kit):
            return _with(settings, {existing(name, settings): kit})
        case requests.NewKitRequest():
            return _added(settings, request.name, _new_table(request))
        case requests.CopyKitRequest(name, to):
            table = settings.all_kits[name := existing(name, settings)]
            if known_name(table.base, settings.kits) == name:  # on the built-in that it hides
                table = flattened(name, settings.kits)
            return _added(settings, to, replace(table, program=None))
        case requests.RenameKitRequest(name, to):
            return _renamed(settings, existing(name, settings), to)
        case requests.DeleteKitRequest(name):
            return _without(settings, existing(name, settings))
        case requests.ImportKitsRequest(data):
            return _imported(settings, read_kits(data))
    raise TypeError(request)


def existing(name: str, settings: Settings) -> str:
    if (known := known_name(name, settings.kits)) is None:
        raise InputError(f"there is no kit named {quoted(name, LONGEST_NAME)}. Choose another.")
    return known


def _with(settings: Settings, tables: Mapping[str, object], chosen: str | None = None) -> Settings:
    after = changed(settings, {"kits": msgspec.to_builtins(tables), "midi.kit": chosen})
    _check_room(settings.kits, len(after.kits), _parts(after.kits.values()))
    return after


def _check_room(before: Tables, kits: int, parts: int) -> None:
    """A file that was written by hand may have more, and can still be edited."""
    if kits > max(len(before), MOST_KITS) or parts > max(_parts(before.values()), MOST_PARTS):
        raise InputError(
            f"there is room for {MOST_KITS} kits, with {MOST_PARTS} zones and controllers in all. "
            "Export some, and delete them."
        )


def _parts(tables: Iterable[KitTable]) -> int:
    return sum(len(table.zones) + len(table.controllers) for table in tables)


def _new_table(request: requests.NewKitRequest) -> KitTable:
    if request.example:
        return example(request.example)
    return KitTable(request.base) if request.base else KitTable(zones=(Zone(note="C4"),))


def _added(settings: Settings, name: str, table: KitTable) -> Settings:
    name = _free_name(name, settings.kits)
    return _with(settings, {name: table}, name)


def _is_taken(name: str, tables: Tables) -> bool:
    return known_name(name, tables) is not None or name.casefold() in STEPS


def _free_name(wanted: str, tables: Tables) -> str:
    name = " ".join(wanted.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise InputError(f"a kit's name has from 1 to {LONGEST_NAME} characters. Type another.")
    if _is_taken(name, tables):
        raise InputError(f"the name {quoted(name)} is taken. Type another.")
    return name


def _renamed(settings: Settings, name: str, to: str) -> Settings:
    if name in BUILT_IN_KITS:
        raise InputError(f"{quoted(name)} is built in, and keeps its name. Make a copy of it.")
    tables = settings.kits
    names = {name: _free_name(to, {n: table for n, table in tables.items() if n != name})}
    chosen = names.get(settings.kit_name)
    return _with(settings, {name: None} | _with_names(names, tables), chosen)


def _with_names(names: dict[str, str], tables: Tables) -> Tables:
    """With new names, in each base and each zone that leads to one of them too."""

    def renamed(name: str) -> str:
        return names.get(known_name(name, tables) or "", name)

    def redirected(zone: Zone) -> Zone:
        return zone if step_of(zone.kit) else replace(zone, kit=renamed(zone.kit))

    return {
        names.get(name, name): replace(
            table,
            base=table.base and renamed(table.base),
            zones=tuple(map(redirected, table.zones)),
        )
        for name, table in tables.items()
    }


def _without(settings: Settings, name: str) -> Settings:
    tables = settings.kits
    if name not in tables:
        raise InputError(f"{quoted(name)} is built in, and stays.")
    if name in BUILT_IN_KITS:
        return _with(settings, {name: None})
    if dependants := [n for n, table in tables.items() if known_name(table.base, tables) == name]:
        raise InputError(f"{quoted(dependants[0])} builds on this kit. Change its base first.")
    other = next((n for n in in_order(tables) if n != name), "default")
    return _with(settings, {name: None}, other if name == settings.kit_name else None)


def _imported(settings: Settings, kits: Tables) -> Settings:
    """No kit that is there is replaced, or loses its program."""
    together = [*settings.kits.values(), *kits.values()]
    _check_room(settings.kits, len(together), _parts(together))  # first, since the rest is slow
    taken, names = dict(settings.kits), {}
    for name, table in kits.items():
        stem = "".join(filter(str.isprintable, name))[: LONGEST_NAME - 4].strip() or "kit"
        choices = (stem if n == 1 else f"{stem} {n}" for n in count(1))
        names[name] = next(choice for choice in choices if not _is_taken(choice, taken))
        taken[names[name]] = table
    programs = {table.program for table in settings.kits.values()}
    tables = {
        name: replace(table, program=None) if table.program in programs else table
        for name, table in _with_names(names, kits).items()
    }
    return _with(settings, tables, next(iter(tables)))


def flattened(name: str, tables: Tables) -> KitTable:
    """With all that it has from its base, and none of the defaults."""
    return _table_of(resolved(name, tables), tables[name].program if name in tables else None)


def _table_of(kit: Kit, program: int | None) -> KitTable:
    keys, defaults = map(msgspec.structs.asdict, (kit, Kit()))
    given = {key: value for key, value in keys.items() if value != defaults[key]}
    return KitTable(program=program, **given)


def example(name: str) -> KitTable:
    if name not in EXAMPLES:
        raise InputError(f"there is no example named {quoted(name, 40)}. Choose another.")
    file, kit, _ = EXAMPLES[name]
    tables = parse_document(template(f"{file}.toml"), Settings, VERSION).kits
    return msgspec.structs.replace(flattened(kit, tables), program=None)


def read_kits(data: bytes) -> Tables:
    """Whatever else the file sets is left out."""
    if len(data) > LARGEST_FILE_BYTES:
        raise InputError(
            f"the file is larger than {LARGEST_FILE_BYTES // 1024} kB, the limit for kits. "
            "Choose one that was made by Export."
        )
    try:
        tables = parse_document(tidied(decoded(data, "the kit")), Settings, VERSION).kits
    except InputError as error:
        not_text = "it is not text, so it is not a kit. Choose one that was made by Export."
        reason = error if is_text(data[:HEAD_BYTES]) else not_text
        raise InputError(f"the file was not imported: {reason}") from None
    if not tables:
        raise InputError("the file holds no kit. Choose one that was made by Export.")
    kits = resolved_kits(tables, tables)
    return {name: _table_of(kit, tables[name].program) for name, kit in kits.items()}


def kit_text(name: str, tables: Tables) -> str:
    """It plays the kit if it is given to --config, too."""
    head = f"# A kit for radiodrum. Import it on the monitor page.\nversion = {VERSION}\n"
    alone = changed(Settings(), {"midi.kit": name, "kits": {name: flattened(name, tables)}})
    text = edited_text(head, Settings(), alone)
    if len(text.encode()) > LARGEST_FILE_BYTES:
        raise InputError("the kit is too large for a file. Shorten its names, or remove zones.")
    return text

"""Makes, copies, renames, deletes and imports kits. Each gives new settings, or refuses."""

from collections.abc import Mapping
from itertools import count
from typing import assert_never

import msgspec
from msgspec.structs import replace

from radiodrum.errors import InputError, quoted
from radiodrum.settings.kit import BUILT_IN_KITS, KitTable, Tables, known_name
from radiodrum.settings.load import changed
from radiodrum.settings.schema import Settings
from radiodrum.settings.set_list import STEPS, in_order
from radiodrum.settings.zone import Zone
from radiodrum.workers.monitor.kits import requests
from radiodrum.workers.monitor.kits.files import example, read_kits, standing_alone

LONGEST_NAME = 40
# Every worker is sent all the kits at each change, so there is an end to them.
MOST_KITS, MOST_PARTS = 128, 2048


def edited(settings: Settings, request: requests.KitEdit) -> Settings:
    match request:
        case requests.EditKitRequest(name, kit):
            return _with(settings, {existing(name, settings): kit})
        case requests.NewKitRequest():
            return _added(settings, request.name, _new_table(request))
        case requests.CopyKitRequest(name, to):
            table = settings.all_kits[name := existing(name, settings)]
            if known_name(table.base, settings.kits) == name:  # on the built-in that it hides
                table = standing_alone(name, settings.kits)
            return _added(settings, to, replace(table, program=None))
        case requests.RenameKitRequest(name, to):
            return _renamed(settings, existing(name, settings), to)
        case requests.DeleteKitRequest(name):
            return _without(settings, existing(name, settings))
        case requests.ImportKitsRequest(data):
            return _imported(settings, read_kits(data))
        case _:
            assert_never(request)


def existing(name: str, settings: Settings) -> str:
    if (known := known_name(name, settings.kits)) is None:
        raise InputError(f"there is no kit named {quoted(name, LONGEST_NAME)}. Choose another.")
    return known


def _with(settings: Settings, tables: Mapping[str, object], chosen: str | None = None) -> Settings:
    after = changed(settings, {"kits": msgspec.to_builtins(tables), "midi.kit": chosen})
    has_grown = _parts(after) > max(_parts(settings), MOST_PARTS)
    if has_grown or len(after.kits) > max(len(settings.kits), MOST_KITS):
        raise InputError(
            f"there is room for {MOST_KITS} kits, with {MOST_PARTS} zones and controllers in all. "
            "Export some, and delete them."
        )
    return after


def _parts(settings: Settings) -> int:
    return sum(len(table.zones) + len(table.controllers) for table in settings.kits.values())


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
    return _with(settings, {name: None} | _under(names, tables), chosen)


def _under(names: dict[str, str], tables: Tables) -> Tables:
    """With new names, in each base and each zone that leads to one of them too."""

    def renamed(name: str) -> str:
        return names.get(known_name(name, tables) or "", name)

    def redirected(zone: Zone) -> Zone:
        is_step = zone.kit.strip().casefold() in STEPS
        return zone if is_step else replace(zone, kit=renamed(zone.kit))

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
    if heirs := [n for n, table in tables.items() if known_name(table.base, tables) == name]:
        raise InputError(f"{quoted(heirs[0])} builds on this kit. Change its base first.")
    other = next((n for n in in_order(tables) if n != name), "default")
    return _with(settings, {name: None}, other if name == settings.kit_name else None)


def _imported(settings: Settings, kits: Tables) -> Settings:
    """No kit that is there is replaced, or loses its program."""
    taken, names = dict(settings.kits), {}
    for name, table in kits.items():
        stem = "".join(filter(str.isprintable, name))[: LONGEST_NAME - 4].strip() or "kit"
        choices = (stem if n == 1 else f"{stem} {n}" for n in count(1))
        names[name] = next(choice for choice in choices if not _is_taken(choice, taken))
        taken[names[name]] = table
    programs = {table.program for table in settings.kits.values()}
    tables = {
        name: replace(table, program=None) if table.program in programs else table
        for name, table in _under(names, kits).items()
    }
    return _with(settings, tables, next(iter(tables)))

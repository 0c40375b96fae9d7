"""Writes changed settings back into the user's file, and keeps its comments and its layout."""

from collections.abc import MutableMapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import write_text
from radiodrum.files.toml import LARGEST_MB, parse_document, read_toml, standard_word
from radiodrum.settings.kit import KitTable, Tables
from radiodrum.settings.load import changed
from radiodrum.settings.schema import VERSION, Destination, Settings
from radiodrum.settings.toml_text import gathered, tucked, untucked
from radiodrum.settings.zone import Controller, Layer, Zone

_Table = MutableMapping[str, Any]
# For each list of tables: a row of defaults, and the key that every row is given all the same.
_ROWS = {
    "zones": (Zone(), ""),
    "controllers": (Controller("x"), "source"),
    "layers": (Layer(2), "velocity"),
    "destinations": (Destination(), "address"),
}


def save_changes(path: Path, changes: dict[str, object]) -> None:
    """Changes are as for `changed`. The file is read afresh, so edits made meanwhile stay."""
    if (edited := edited_text(read_toml(path), changes)) is None:
        raise InputError(
            f"{quoted(path)} is laid out in a way that cannot be edited, and is untouched. "
            "Write each kit as [kits.NAME] tables, with no dots in their keys."
        )
    if len(edited.encode()) > LARGEST_MB * 2**20:
        raise InputError(
            f"{quoted(path)} would be larger than {LARGEST_MB} MB, and is untouched. "
            "Export some kits, and delete them."
        )
    write_text(path, edited)


def edited_text(text: str, changes: dict[str, object]) -> str | None:
    """None if the result would not read back as it should."""
    before = parse_document(text, Settings, VERSION)
    after = changed(before, changes)
    for prepared in (tucked(text), gathered(tucked(text))):
        with suppress(InputError, LookupError, ValueError, tomlkit.exceptions.TOMLKitError):
            _update(document := tomlkit.parse(prepared), before, after)
            edited = untucked(tomlkit.dumps(document))
            if parse_document(edited, Settings, VERSION) == after:
                return edited
    return None


def _key_in(table: _Table, name: str) -> str:
    return next((key for key in table if standard_word(key) == name), name)


def _is_inline(table: _Table) -> bool:
    return isinstance(table, tomlkit.items.InlineTable)


def _child(table: _Table, key: str, *, holds_tables: bool = False) -> Any:
    if key not in table:
        table[key] = tomlkit.inline_table() if _is_inline(table) else tomlkit.table(holds_tables)
    return table[key]


def _update(table: _Table, before: Any, after: Any) -> None:
    """Touches only the keys in which two structures differ."""
    for field in msgspec.structs.fields(after):
        old, new = getattr(before, field.name), getattr(after, field.name)
        key = _key_in(table, field.encode_name)
        if old == new:
            continue
        if isinstance(new, msgspec.Struct):
            _update(_child(table, key), old, new)
        elif field.name == "kits":
            _update_kits(_child(table, key, holds_tables=True), old, new)
        elif field.name in _ROWS and new:
            _update_rows(table, key, old, new, field.name)
        elif new is None:
            del table[key]
        else:
            table[key] = list(new) if isinstance(new, tuple) else new


def _update_kits(tables: _Table, old: Tables, new: Tables) -> None:
    """A kit that has been renamed keeps its comments."""
    old = dict(old)
    for gone in [name for name in old if name not in new]:
        written, was = tables.pop(gone), old.pop(gone)
        if heir := next((n for n in new if n not in old and _is_heir(new[n], was)), None):
            tables[heir], old[heir] = written, was
    for name in (name for name in new if new[name] != old.get(name)):
        _update(_child(tables, name), old.get(name, KitTable()), new[name])


def _is_heir(new: KitTable, old: KitTable) -> bool:
    return not {*old.zones, *old.controllers}.isdisjoint((*new.zones, *new.controllers))


def _update_rows(
    table: _Table, key: str, old: Sequence[Any], new: Sequence[Any], kind: str
) -> None:
    """A row that stays keeps its own comments, wherever others are added or removed."""
    if not table.get(key):
        inline = _is_inline(table) or kind == "layers"
        table[key], old = tomlkit.array() if inline else tomlkit.aot(), ()
    rows, (blank, always) = table[key], _ROWS[kind]
    fresh = tomlkit.table if isinstance(rows, tomlkit.items.AoT) else tomlkit.inline_table
    for _, start, end, first, last in reversed(
        SequenceMatcher(None, old, new, False).get_opcodes()
    ):
        paired = min(end - start, last - first)
        for offset in range(paired):
            _update(rows[start + offset], old[start + offset], new[first + offset])
        for index in reversed(range(start + paired, end)):
            del rows[index]
        for offset in range(paired, last - first):
            row, item = fresh(), new[first + offset]
            if always:
                row[always] = getattr(item, always)
            _update(row, blank, item)
            rows.insert(start + offset, row)
            if isinstance(row, tomlkit.items.Table):
                row.trivia.indent = "\n"

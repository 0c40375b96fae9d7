"""Writes changed settings back into the user's file, and keeps its comments and its layout."""

from collections.abc import MutableMapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import write_text
from radiodrum.files.document import parse_document, read_toml
from radiodrum.settings.load import changed
from radiodrum.settings.mapping import Controller, Mapping, Zone
from radiodrum.settings.schema import VERSION, Settings

_Table = MutableMapping[str, Any]
_DEFAULTS = {"zones": Zone(), "controllers": Controller("x")}


def save_changes(path: Path, changes: dict[str, object]) -> None:
    """Changes are as for `changed`. The file is read afresh, so edits made meanwhile stay."""
    text = read_toml(path)
    before = parse_document(text, Settings, VERSION)
    after, document = changed(before, changes), tomlkit.parse(text)
    _update(document, before, after)
    edited = tomlkit.dumps(document)
    try:
        faithful = parse_document(edited, Settings, VERSION) == after
    except InputError:
        faithful = False
    if not faithful:
        raise InputError(
            f"{quoted(path)} is laid out in a way that cannot be edited, and is untouched. "
            "Write each mapping as [mappings.NAME] tables."
        )
    write_text(path, edited)


def _key_in(table: _Table, name: str) -> str:
    return next((key for key in table if key.strip().lower() == name), name)


def _child(table: _Table, key: str) -> Any:
    if key not in table:
        inline = isinstance(table, tomlkit.items.InlineTable)
        table[key] = tomlkit.inline_table() if inline else tomlkit.table(key == "mappings")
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
        elif field.name == "mappings":
            for name in (name for name in new if new[name] != old.get(name)):
                _update(_child(_child(table, key), name), old.get(name, Mapping()), new[name])
        elif field.name in _DEFAULTS:
            _update_rows(table, key, old, new, _DEFAULTS[field.name])
        elif new is None:
            del table[key]
        else:
            table[key] = list(new) if isinstance(new, tuple) else new


def _update_rows(
    table: _Table, key: str, old: Sequence[Any], new: Sequence[Any], blank: Any
) -> None:
    """A row that stays keeps its own comments, wherever others are added or removed."""
    if key not in table:
        table[key] = (
            tomlkit.array() if isinstance(table, tomlkit.items.InlineTable) else tomlkit.aot()
        )
    rows = table[key]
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
            if isinstance(item, Controller):
                row["source"] = item.source  # which has no default
            _update(row, blank, item)
            rows.insert(start + offset, row)

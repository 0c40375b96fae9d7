"""Writes settings into the text of the user's file, touching only the keys that differ."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from msgspec import Struct
from tomlkit.exceptions import TOMLKitError

from radiodrum.errors import InputError
from radiodrum.files.syntax_limits import check_syntax_limits
from radiodrum.files.toml import fields_of, parse_document
from radiodrum.settings.kit import KitTable, Tables
from radiodrum.settings.merge import are_alike, edits
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.settings.toml_text import KeyPath, TomlText


@lru_cache(maxsize=1)
def settings_in(text: str) -> Settings:
    """The text that one save has checked is usually the one that the next save begins with."""
    return parse_document(text, Settings, VERSION)


def edited_text(text: str, before: Settings, after: Settings) -> str:
    """`before` is what the text says now. The result is checked to say `after`."""
    result = ""
    with suppress(InputError, LookupError, ValueError, TOMLKitError):
        _update(edited := TomlText(text), (), before, after)
        if settings_in(result := str(edited)) == after:
            return result
    try:
        check_syntax_limits(result)
    except InputError as error:
        raise InputError(f"it could not be read again, since {error}") from None
    raise InputError(
        "it is laid out in a way that cannot be edited. "
        "Write each kit as [kits.NAME] tables, with no dots in their keys."
    )


def _update(text: TomlText, path: KeyPath, old: Any, new: Any) -> None:
    if old == new:
        return
    if isinstance(new, Struct):
        for field in fields_of(type(new)):
            inner = (*path, field.encode_name)
            _update(text, inner, getattr(old, field.name), getattr(new, field.name))
    elif isinstance(new, dict):
        _update_kits(text, old, new)
    elif isinstance(new, tuple) and text.has_list(path):
        _update_list(text, path, old, new)
    elif new is None:
        text.remove(path)
    else:
        text.set(path, _written(new))


def _update_kits(text: TomlText, old: Tables, new: Tables) -> None:
    """A kit that has been renamed keeps its comments."""
    old = dict(old)
    for gone in [name for name in old if name not in new]:
        was = old.pop(gone)
        candidates = [name for name in new if name not in old and _may_be_renamed(new[name], was)]
        if candidates:
            renamed = min(candidates, key=lambda name: new[name] != was)
            text.rename(("kits", gone), renamed)
            old[renamed] = was
        else:
            text.remove(("kits", gone))
    for name, table in new.items():
        if name in old:
            _update(text, ("kits", name), old[name], table)
        else:
            text.set(("kits", name), _written(table))


def _may_be_renamed(new: KitTable, old: KitTable) -> bool:
    """Whether they share a zone or a controller, or have as many and each like the other's."""
    was, now = old.zones + old.controllers, new.zones + new.controllers
    is_edited = list(map(type, was)) == list(map(type, now)) and all(map(are_alike, was, now))
    return is_edited or not set(was).isdisjoint(now)


def _update_list(text: TomlText, path: KeyPath, old: Sequence[Any], new: Sequence[Any]) -> None:
    """An item that stays keeps its own comments, wherever others are added or removed."""
    kept, added = edits(old, new, may_guess=True)
    for place in range(len(old), -1, -1):
        if place < len(old):
            _update(text, (*path, place), old[place], kept[place])
        for item in reversed(added[place]):
            text.insert((*path, place), _written(item))
    if not new and not text.has_list(path):
        text.set(path, ())


def _written(value: Any) -> Any:
    """As plain data, without the keys that have their defaults. A destination has its address."""
    if isinstance(value, tuple):
        return tuple(map(_written, value))
    if not isinstance(value, Struct):
        return value
    return {
        field.encode_name: _written(getattr(value, field.name))
        for field in fields_of(type(value))
        if getattr(value, field.name) != field.default or field.name == "address"
    }

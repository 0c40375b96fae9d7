"""Compares settings, and merges the page's changes with those made to the file by hand."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import product
from operator import ne
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from radiodrum.errors import InputError, quoted
from radiodrum.files.toml import convert, fields_of, shown
from radiodrum.settings.kit import KitTable
from radiodrum.settings.schema import Settings

# Lists whose items come and go. Any other list, such as a zone's `x`, is a single value.
_LISTS = ("zones", "controllers", "layers", "destinations", "ports", "inputs")
_MOST_CLASHES_SHOWN = 5


def by_dotted_key(settings: Settings) -> dict[str, Any]:
    """As plain data, without the kits. A metre is text, however it was written."""
    tables = {
        field.encode_name: msgspec.to_builtins(getattr(settings, field.name))
        for field in fields_of(Settings)
        if field.name != "kits"
    }
    return dict(_leaves(tables, "")) | {"tempo.metre": str(settings.tempo.metre)}


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def differences(before: Settings, after: Settings) -> dict[str, object]:
    """The changes with which `changed` turns the one into the other."""
    old = by_dotted_key(before)
    found = {key: value for key, value in by_dotted_key(after).items() if value != old.get(key)}
    return found | ({"kits": edits} if (edits := kit_changes(before, after)) else {})


def kit_changes(before: Settings, after: Settings) -> dict[str, KitTable | None]:
    """The `kits` with which `changed` turns the one's into the other's."""
    old, new = before.kits, after.kits
    return {n: new.get(n) for n in old | new if old.get(n) != new.get(n)}


def edits(
    old: Sequence[Any], new: Sequence[Any], *, may_guess: bool
) -> tuple[list[Any], list[list[Any]]]:
    """What each old item has become, or None, and the items added before each and at the end.

    An edited row is known by its likeness. If it is as like one old row as another, it counts as a
    new one, unless `may_guess`.
    """
    kept: list[Any] = [None] * len(old)
    added: list[list[Any]] = [[] for _ in range(len(old) + 1)]
    for tag, start, end, first, last in SequenceMatcher(None, old, new, False).get_opcodes():
        if tag == "equal":
            kept[start:end] = new[first:last]
            continue
        origins, place = _origins(old[start:end], new[first:last], may_guess), start
        for index, item in enumerate(new[first:last]):
            if index in origins:
                place = start + origins[index] + 1
                kept[place - 1] = item
            else:
                added[place].append(item)
    return kept, added


def _origins(old: Sequence[Any], new: Sequence[Any], may_guess: bool) -> dict[int, int]:
    """For places in `new`, those in `old`. The most alike are paired first, and none crosses."""
    distances = [[_distance(was, now) for was in old] for now in new]
    origins: dict[int, int] = {}
    pairs = product(range(len(new)), range(len(old)))
    for now, was in sorted(pairs, key=lambda pair: distances[pair[0]][pair[1]]):
        if all((now - other) * (was - origins[other]) > 0 for other in origins):
            origins[now] = was
    if may_guess or len(old) == len(new):
        return origins
    return {n: was for n, was in origins.items() if distances[n].count(distances[n][was]) == 1}


def _distance(old: Any, new: Any) -> tuple[bool, int]:
    """Whether two rows have different names, and in how many keys they differ."""
    if not isinstance(old, Struct):
        return False, 0
    is_renamed = getattr(old, "name", "") != getattr(new, "name", "")
    return is_renamed, sum(map(ne, astuple(old), astuple(new)))


def merged(loaded: Settings, page: Settings, file: Settings) -> Settings:
    """With every change that either has made to `loaded`. The error lists those that clash."""
    clashes: list[str] = []
    tables = _merge(loaded, page, file, "", clashes)
    if clashes:
        more = len(clashes) - _MOST_CLASHES_SHOWN
        listed = "; ".join(clashes[:_MOST_CLASHES_SHOWN]) + f"; and {more} more" * (more > 0)
        raise InputError(
            f"{listed}. Give both the same value and save again, or discard the page's changes."
        )
    return convert(tables, Settings)


def _merge(loaded: Any, page: Any, file: Any, key: str, clashes: list[str]) -> Any:
    """A kit or a row that one of them lacks is None there."""
    if page in (loaded, file):
        return file
    if file == loaded:
        return page
    sides = loaded, page, file
    if all(isinstance(each, Struct) for each in sides):
        names = {field.encode_name: field.name for field in fields_of(type(loaded))}
        return {
            name: _merge(*_at(attribute, sides), f"{key}.{name}".lstrip("."), clashes)
            for name, attribute in names.items()
        }
    if key == "kits":
        kits = {
            name: _merge(*_at(name, sides), f"kits.{quoted(name)[1:-1]}", clashes)
            for name in file | page
        }
        return {name: kit for name, kit in kits.items() if kit is not None}
    if key.rpartition(".")[2] in _LISTS and all(isinstance(each, tuple) for each in sides):
        return _merge_lists(loaded, page, file, key, clashes)
    clashes.append(f"{key} is {_described(page)} on the page, but {_described(file)} in the file")
    return file


def _at(name: str, sides: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
    loaded, page, file = (s.get(name) if isinstance(s, dict) else getattr(s, name) for s in sides)
    return loaded, page, file


def _merge_lists(loaded: Any, page: Any, file: Any, key: str, clashes: list[str]) -> list[Any]:
    on_page, page_added = edits(loaded, page, may_guess=False)
    in_file, file_added = edits(loaded, file, may_guess=False)
    added_in_file = [row for rows in file_added for row in rows]
    result = []
    for place in range(len(loaded) + 1):
        result += file_added[place] + [row for row in page_added[place] if row not in added_in_file]
        if place < len(loaded):
            row, ours, theirs = loaded[place], on_page[place], in_file[place]
            if ours is theirs is None and (row in page) != (row in file):
                clashes.append(f"{key}[{place + 1}] is moved in one, but removed in the other")
            result.append(_merge(row, ours, theirs, f"{key}[{place + 1}]", clashes))
    return [row for row in result if row is not None]


def _described(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    return "removed" if value is None else "edited" if isinstance(value, Struct) else shown(value)

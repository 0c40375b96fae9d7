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
# A row that differs from another in more keys, and does not share its name, is not an edit of it.
_MOST_KEYS_EDITED = 3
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

    An edited row is known by its place and its likeness. Unless `may_guess`, a row that is in doubt
    counts as a new one, as a row that has been moved always does.
    """
    kept: list[Any] = [None] * len(old)
    added: list[list[Any]] = [[] for _ in range(len(old) + 1)]
    runs = SequenceMatcher(None, old, new, False).get_opcodes()
    gone = [row for tag, start, end, *_ in runs if tag != "equal" for row in old[start:end]]
    come = [row for tag, *_, first, last in runs if tag != "equal" for row in new[first:last]]
    for tag, start, end, first, last in runs:
        if tag == "equal":
            kept[start:end] = new[first:last]
            continue
        origins, place = _origins(old[start:end], new[first:last]), start
        is_in_place = end - start == last - first
        for index, item in enumerate(new[first:last]):
            if index in origins and (
                may_guess or _is_edit(old[start + origins[index]], item, gone, come, is_in_place)
            ):
                place = start + origins[index] + 1
                kept[place - 1] = item
            else:
                added[place].append(item)
    return kept, added


def _origins(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """For places in `new`, those in `old`. The most alike are paired first, and none crosses."""
    origins: dict[int, int] = {}
    pairs = product(range(len(new)), range(len(old)))
    for now, was in sorted(pairs, key=lambda pair: _distance(old[pair[1]], new[pair[0]])):
        if all((now - other) * (was - origins[other]) > 0 for other in origins):
            origins[now] = was
    return origins


def _is_edit(was: Any, now: Any, gone: list[Any], come: list[Any], is_in_place: bool) -> bool:
    """Whether each is the other's nearest. Only a row that has kept its place wins a tie."""
    distances = [_distance(row, now) for row in gone] + [_distance(was, row) for row in come]
    own = _distance(was, now)  # which is twice among them
    is_nearest = own == min(distances) and (is_in_place or distances.count(own) == 2)
    return is_nearest and are_alike(was, now)


def are_alike(old: Any, new: Any) -> bool:
    is_renamed, keys = _distance(old, new)
    return keys <= _MOST_KEYS_EDITED or (bool(getattr(old, "name", "")) and not is_renamed)


def _distance(old: Any, new: Any) -> tuple[bool, int]:
    """Whether two rows have different names, and in how many keys they differ."""
    if not isinstance(old, Struct):
        return False, int(old != new)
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
    ours, theirs = _described(page, key), _described(file, key)
    clashes.append(f"{key} is {ours} on the page, but {theirs} in the file")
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
            row_key = f"{key}[{place + 1}]"
            if ours is theirs is None and page_added != file_added:
                clashes.append(f"{row_key} is moved or removed in both, but not in the same way")
            result.append(_merge(row, ours, theirs, row_key, clashes))
    return [row for row in result if row is not None]


def _described(value: Any, key: str) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    if value is None:
        return "moved or removed" if key.endswith("]") else "removed"
    return "edited" if isinstance(value, Struct) else shown(value)

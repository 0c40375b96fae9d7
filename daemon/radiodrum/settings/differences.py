"""What has been changed between two sets of settings."""

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from radiodrum.settings.load import kit_changes
from radiodrum.settings.schema import Settings


def by_dotted_key(settings: Settings) -> dict[str, Any]:
    """As plain data, without the kits. A metre is text, however it was written."""
    tables = {
        field.encode_name: msgspec.to_builtins(getattr(settings, field.name))
        for field in msgspec.structs.fields(settings)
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

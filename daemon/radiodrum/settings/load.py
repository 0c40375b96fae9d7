"""Reads the configuration, and lays a command's options over it."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from pathlib import Path

import msgspec

from radiodrum.errors import InputError, quoted
from radiodrum.files.toml import Section, convert, read_document, standard_word, suggestion
from radiodrum.settings.schema import VERSION, Settings

_PATHS = (
    "calibration",
    "recording.folder",
    "conductor.recording",
    "conductor.beats",
    "conductor.score",
    "conductor.video",
)


def load_settings(
    path: str | Path | None = None, overrides: Mapping[str, object] | None = None
) -> Settings:
    """The file's settings, or the defaults. Paths in a file are relative to its folder."""
    return changed(with_full_paths(read_settings(path), path), overrides or {})


def read_settings(path: str | Path | None) -> Settings:
    """Just as the file has them."""
    return Settings() if path is None else read_document(Path(path), Settings, VERSION)


def with_full_paths(written: Settings, path: str | Path | None) -> Settings:
    folder = Path(path or "").absolute().parent
    paths = {key: str(folder / _at_home(name)) for key, name in named_paths(written).items()}
    return changed(written, paths)


def named_paths(settings: Settings) -> dict[str, str]:
    """The files and folders that are set, by their keys."""
    return {key: name for key in _PATHS if (name := attrgetter(key)(settings))}


def _at_home(name: str) -> Path:
    try:
        return Path(name).expanduser()
    except RuntimeError:  # no such user, so it is a file's name
        return Path(name)


def changed(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """A checked copy with new values at dotted keys. A value of None changes nothing.

    New `kits` are added to those that are there, and one that is None is removed.
    """
    tables = msgspec.structs.asdict(settings)
    tables["kits"] = dict(settings.kits)
    for key, value in changes.items():
        if value is not None:
            *sections, name = _standard_path(key)
            table = tables
            for section in sections:
                if isinstance(table.get(section), Section):  # only what changes is checked again
                    table[section] = msgspec.to_builtins(table[section])
                if not isinstance(table.get(section), dict):
                    raise InputError(f"unknown key {quoted(key)}. {suggestion(section, table)}")
                table = table[section]
            if not sections and name == "kits" and isinstance(value, dict):
                value = {n: each for n, each in (table[name] | value).items() if each is not None}
            table[name] = value
    return convert(tables, Settings)


def standard_key(parent: Sequence[object], written: str) -> str:
    """A key of the table at `parent`, as the schema spells it. A kit's name is left as it is."""
    return written if tuple(parent) == ("kits",) else standard_word(written)


def _standard_path(dotted_key: str) -> list[str]:
    path: list[str] = []
    for written in dotted_key.split("."):
        path.append(standard_key(path, written))
    return path


def antennas_first(settings: Settings) -> Settings:
    """For samples that are the four antennas in order, whichever inputs they came from."""
    audio = msgspec.structs.replace(settings.audio, antenna_inputs=(1, 2, 3, 4))
    return Settings(
        audio=audio,
        sticks=settings.sticks,
        tracking=settings.tracking,
        whacks=settings.whacks,
        conductor=settings.conductor,
    )

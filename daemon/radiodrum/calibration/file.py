"""A calibration on disk."""

from contextlib import suppress
from pathlib import Path

import msgspec

from radiodrum.calibration.model import (
    DEFAULT_CALIBRATION,
    VERSION,
    Calibration,
    LawCalibration,
    MapCalibration,
)
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import write_text
from radiodrum.files.toml import parse_tables, read_document, read_toml

_HEADING = "# A radiodrum calibration, written by `radiodrum calibrate`.\n"


def load_calibration(path: str | Path | None) -> Calibration:
    """The file's calibration, or with no path the default one."""
    if not path:
        return DEFAULT_CALIBRATION
    calibration: Calibration = read_document(
        Path(path), MapCalibration, VERSION, older={1: LawCalibration}
    )
    return calibration


def calibration_to_replace(path: Path) -> Calibration:
    """What is there, or else the default. A configuration is refused, since it would be lost."""
    if not path.is_file():
        return DEFAULT_CALIBRATION
    with suppress(InputError):
        return load_calibration(path)
    try:
        keys = parse_tables(read_toml(path)).keys() - {"version"}
    except InputError:
        keys = set()
    if keys and "width_m" not in keys:
        raise InputError(
            f"{quoted(path)} is not a calibration, and would be lost. Give another --out, and "
            "name that file as `calibration` in the configuration."
        )
    return DEFAULT_CALIBRATION


def save_calibration(calibration: Calibration, path: Path) -> None:
    import tomlkit

    tables = {key: v for key, v in msgspec.to_builtins(calibration).items() if v is not None}
    for stick in tables["sticks"].values():
        if "map" in stick:
            stick["map"] = tomlkit.string(stick["map"], literal=True, multiline=True)
    write_text(path, _HEADING + tomlkit.dumps(tables))

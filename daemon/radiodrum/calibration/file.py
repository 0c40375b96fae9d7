"""A calibration on disk."""

from pathlib import Path

import msgspec

from radiodrum.calibration.model import DEFAULT_CALIBRATION, VERSION, Calibration
from radiodrum.files.atomic import write_text
from radiodrum.files.document import read_document

_HEADING = "# A radiodrum calibration, written by `radiodrum calibrate`.\n"


def load_calibration(path: str | Path | None) -> Calibration:
    """The file's calibration, or with no path the default one."""
    return read_document(Path(path), Calibration, VERSION) if path else DEFAULT_CALIBRATION


def save_calibration(calibration: Calibration, path: Path) -> None:
    import tomlkit

    write_text(path, _HEADING + tomlkit.dumps(msgspec.to_builtins(calibration)))

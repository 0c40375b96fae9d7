"""Writes partials as CSV, as SPEAR's text, or as SDIF 1TRC frames."""

import struct
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.outputs.tables import PARTIALS, TableWriter
from radiodrum.partials.analysis import Partial

Writer = Callable[[Sequence[Partial], Path], None]

_SDIF_VERSION, _SDIF_TYPES_VERSION, _SDIF_FLOAT64 = 3, 1, 8


def _csv(partials: Sequence[Partial], path: Path) -> None:
    with path.open("w", encoding="ascii") as file:
        table = TableWriter(file, PARTIALS)
        for number, p in enumerate(partials, 1):
            table.rows(
                np.column_stack([0 * p.time_s + number, p.time_s, p.frequency_hz, p.amplitude])
            )


def _spear(partials: Sequence[Partial], path: Path) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write("par-text-partials-format\npoint-type time frequency amplitude\n")
        file.write(f"partials-count {len(partials)}\npartials-data\n")
        for index, p in enumerate(partials):
            file.write(f"{index} {len(p.time_s)} {p.time_s[0]:.6f} {p.time_s[-1]:.6f}\n")
            points = np.column_stack([p.time_s, p.frequency_hz, p.amplitude]).reshape(1, -1)
            np.savetxt(file, points, "%.6f")


def _sdif(partials: Sequence[Partial], path: Path) -> None:
    """Big-endian: a frame for each time, with a matrix of index, frequency, amplitude, phase."""
    blocks = [
        np.column_stack([p.time_s, 0 * p.time_s + number, p.frequency_hz, p.amplitude, p.phase])
        for number, p in enumerate(partials, 1)
    ]
    points = np.concatenate([np.zeros((0, 5)), *blocks])
    points = points[np.argsort(points[:, 0], kind="stable")]
    with path.open("wb") as file:
        file.write(struct.pack(">4sIII", b"SDIF", 8, _SDIF_VERSION, _SDIF_TYPES_VERSION))
        for frame in np.split(points, np.flatnonzero(np.diff(points[:, 0])) + 1) if blocks else ():
            matrix = struct.pack(">4sIII", b"1TRC", _SDIF_FLOAT64, len(frame), 4)
            matrix += frame[:, 1:].astype(">f8").tobytes()
            file.write(
                struct.pack(">4sIdII", b"1TRC", 16 + len(matrix), frame[0, 0], 1, 1) + matrix
            )


_WRITERS: dict[str, Writer] = {".csv": _csv, ".txt": _spear, ".sdif": _sdif}


def writer_for(path: Path) -> Writer:
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{quoted(path)} has no known format. End it with {', '.join(_WRITERS)}.")
    return writer

"""Analyses a sound into partials as CSV, SPEAR's text or SDIF, and may draw and play them."""

import logging
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.audio_files.writer import writing_sound
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import replacing
from radiodrum.outputs.tables import PARTIALS, TableWriter
from radiodrum.partials.analysis import Partial, find_partials
from radiodrum.partials.peaks import Floats
from radiodrum.partials.synthesis import synthesise
from radiodrum.settings.schema import Partials

_HEARD_ABOVE_FLOOR_DB = 10.0

log = logging.getLogger(__name__)


def write_partials(
    sound: Sound,
    settings: Partials,
    path: Path,
    advance: Callable[[float], None],
    *,
    plot: bool,
    resynth: bool,
    sdif_bits: int | None = None,
) -> int:
    """Returns the number of partials."""
    write, rate = writer_for(path, sdif_bits), sound.sample_rate_hz

    def blocks() -> Iterator[Samples]:
        for block in sound.mono_blocks():
            yield block
            advance(len(block) / rate)

    with replacing(path) as scratch:
        partials = find_partials(blocks(), rate, settings)
        write(partials, scratch)
    if resynth:
        with writing_sound(path.with_suffix(".resynth.wav"), rate, 1, sound.seconds) as play:
            for block in synthesise(partials, rate, sound.seconds):
                play(block)
    if plot:
        from radiodrum.outputs.plots import plot_partials

        with Sound(sound.path) as again:
            plot_partials(partials, again, settings, path.with_suffix(".png"))
    if not partials:
        log.warning("no partial was found in %s: %s", sound.name, _why_no_partial(sound, settings))
    return len(partials)


def _why_no_partial(sound: Sound, settings: Partials) -> str:
    if sound.seconds < settings.window_ms / 1000:
        return (
            f"it lasts {1000 * sound.seconds:.0f} ms, which is shorter than one frame of "
            f"{settings.window_ms:.0f} ms. Give a longer sound or a shorter --window-ms."
        )
    if not sound.peak:
        return "it is silent. Check which track was exported."
    if (peak_db := 20 * math.log10(sound.peak)) < settings.floor_db + _HEARD_ABOVE_FLOOR_DB:
        return (
            f"its peak is {peak_db:.0f} dB, and partials under {settings.floor_db:g} dB are left "
            "out. Make it louder, or lower partials.floor_db."
        )
    return (
        f"its peak is {peak_db:.0f} dB, but no tone under 22 kHz stands out from its noise for "
        "long enough. For short or quickly changing tones, give a shorter --window-ms."
    )


# ---- The three formats ----

Writer = Callable[[Sequence[Partial], Path], None]

_SDIF_VERSION, _SDIF_TYPES_VERSION = 3, 1
_STRETCH_S = 10.0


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


def _frames(partials: Sequence[Partial]) -> Iterator[Floats]:
    """For each time, rows of time, index, frequency, amplitude and phase.

    They are sorted a stretch at a time, since a copy of every point would double the memory.
    """
    spans_s = np.reshape([(p.time_s[0], p.time_s[-1]) for p in partials], (-1, 2))
    for stretch in range(int(spans_s.max(initial=0) / _STRETCH_S) + 1):
        start_s, end_s = stretch * _STRETCH_S, (stretch + 1) * _STRETCH_S
        blocks = []
        for index in np.flatnonzero((spans_s[:, 0] < end_s) & (spans_s[:, 1] >= start_s)).tolist():
            p = partials[index]
            own = slice(*np.searchsorted(p.time_s, (start_s, end_s)))
            columns = p.frequency_hz[own], p.amplitude[own], p.phase[own]
            blocks.append(np.column_stack([p.time_s[own], 0 * p.time_s[own] + index + 1, *columns]))
        if blocks:
            points = np.concatenate(blocks)
            points = points[np.argsort(points[:, 0], kind="stable")]
            yield from np.split(points, np.flatnonzero(np.diff(points[:, 0])) + 1)


def _sdif(partials: Sequence[Partial], path: Path, bits: int = 64) -> None:
    """Big-endian: a frame for each time, with a matrix of index, frequency, amplitude, phase."""
    width = bits // 8  # which is also SDIF's code for a float of that size
    with path.open("wb") as file:
        file.write(struct.pack(">4sIII", b"SDIF", 8, _SDIF_VERSION, _SDIF_TYPES_VERSION))
        for frame in _frames(partials):
            matrix = struct.pack(">4sIII", b"1TRC", width, len(frame), 4)
            matrix += frame[:, 1:].astype(f">f{width}").tobytes()
            file.write(struct.pack(">4sIdII", b"1TRC", 16 + len(matrix), frame[0, 0], 1, 1))
            file.write(matrix)


_WRITERS: dict[str, Writer] = {".csv": _csv, ".txt": _spear, ".sdif": _sdif}


def writer_for(path: Path, sdif_bits: int | None = None) -> Writer:
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"{quoted(path)} has no known format. End it with {', '.join(_WRITERS)}.")
    if sdif_bits and writer is not _sdif:
        raise InputError(f"--sdif-bits is for SDIF, but {quoted(path)} does not end with .sdif.")
    return partial(_sdif, bits=sdif_bits) if sdif_bits else writer

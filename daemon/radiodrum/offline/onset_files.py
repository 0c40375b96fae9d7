"""Reads one stream of onsets from a MIDI file, audio, a list of onsets or a sensor's readings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from radiodrum.calibration.file import load_calibration
from radiodrum.engine.engine import Engine
from radiodrum.errors import InputError, quoted
from radiodrum.files.layout import column_name
from radiodrum.files.midi import read_notes
from radiodrum.files.sound import Sound
from radiodrum.files.table import Table, read_table
from radiodrum.rhythm.hearing import Hearing, Known
from radiodrum.rhythm.onsets import (
    DRUM_CHANNEL,
    Alphabet,
    Heard,
    Onset,
    Release,
    drum_onset,
    note_onset,
)
from radiodrum.rhythm.sensors import SensorOnsets
from radiodrum.settings.schema import Settings
from radiodrum.settings.tempo import Sensor, Stream
from radiodrum.sources.take import Take

_MIDI = (".mid", ".midi", ".smf")
_TEXT = (".csv", ".tsv", ".txt", ".lab", ".onsets", ".beats", ".dat")
_STRENGTHS = ("strength", "speed_m_s", "velocity")
_START_S = 3.0
# Rows that come this steadily are a sensor's readings, and not onsets.
_SENSOR_GAP_S = 0.03
# For readings that no stream describes: it needs no knowledge of their scale.
_ANY_SENSOR = Sensor(threshold=0, adaptive_share=0.4)


@dataclass(frozen=True)
class OnsetFile:
    name: str
    alphabet: Alphabet
    onsets: Known
    end_s: float

    @property
    def struck(self) -> list[Onset]:
        """Without what was heard between them."""
        return [heard for _, heard in self.onsets if isinstance(heard, Onset)]


def read_onsets(path: Path, settings: Settings, detector: str) -> OnsetFile:
    if path.suffix.lower() in _MIDI:
        return _from_midi(path)
    if path.suffix.lower() in _TEXT:
        return _from_table(path, settings.tempo.streams)
    with Sound(path) as sound:
        if not sound.ours and not _has_carriers(sound, settings):
            finder = Hearing(detector, sound.sample_rate_hz)
            found = [each for block in sound.blocks() for each in finder.feed(block)]
            return OnsetFile(path.name, finder.alphabet, found, finder.heard_s)
    with Take(path, settings) as take:
        engine = Engine(take.settings, load_calibration(settings.calibration))
        whacks = [
            whack for block in take.antenna_blocks() for whack in engine.process(block).whacks
        ]
    found = [(whack.detected_s, Onset(whack.time_s, (whack.speed_m_s,))) for whack in whacks]
    return OnsetFile(path.name, "plain", found, take.seconds)


def _has_carriers(sound: Sound, settings: Settings) -> bool:
    """A take loses its mark in an editor, but still has a stick in it from the start."""
    if sound.channels < 4:
        return False
    with suppress(InputError), Take(sound.path, settings) as take:
        start = take.antennas_between(0, min(take.seconds, _START_S))
        frames = len(start) / take.sample_rate_hz * settings.tracking.frame_rate_hz
        return len(Engine(take.settings).process(start).positions) > frames / 2
    return False


def _from_midi(path: Path) -> OnsetFile:
    notes = read_notes(path)
    if all(note.channel == DRUM_CHANNEL for note in notes):
        return _whole(path, "drums", [drum_onset(n.time_s, n.note, n.velocity) for n in notes])
    heard: list[Heard] = [note_onset(n.time_s, n.note, n.velocity, n.channel) for n in notes]
    last_s = notes[-1].time_s
    heard += [
        Release(n.end_s, n.note) for n in notes if n.channel != DRUM_CHANNEL and n.end_s < last_s
    ]
    return _whole(path, "notes", sorted(heard, key=lambda each: each.time_s))


def _whole(path: Path, alphabet: Alphabet, onsets: Sequence[Heard]) -> OnsetFile:
    found: Known = [(onset.time_s, onset) for onset in onsets]
    return OnsetFile(path.name, alphabet, found, onsets[-1].time_s if onsets else 0.0)


def _from_table(path: Path, streams: Sequence[Stream]) -> OnsetFile:
    table = read_table(path, ("time_s",), bare=True, others=True)
    if not len(table):
        raise InputError(f"{quoted(path)} has no times. Give one onset or reading on each line.")
    order = np.argsort(table["time_s"], kind="stable")
    times_s = table["time_s"][order].tolist()
    if described := _sensor_of(table, streams):
        sensor, columns = described
        finder, readings = SensorOnsets(sensor), np.column_stack([table[c] for c in columns])[order]
        onsets = filter(None, map(finder.feed, times_s, readings.tolist()))
        return OnsetFile(path.name, "plain", [(o.time_s, o) for o in onsets], times_s[-1])
    strength = next((table[n] for n in _STRENGTHS if n in table.columns), np.ones(len(table)))
    levels = np.abs(np.nan_to_num(strength[order])).tolist()
    return _whole(path, "plain", [Onset(t, (x,)) for t, x in zip(times_s, levels, strict=True)])


def _sensor_of(table: Table, streams: Sequence[Stream]) -> tuple[Sensor, list[str]] | None:
    for stream in streams:
        columns = [column_name(name) for name in stream.columns]
        if columns and all(name in table.columns for name in columns):
            return stream.sensor, columns
    columns = [name for name in table.columns if name != "time_s"]
    gaps_s = np.diff(table["time_s"][:200])
    steady = len(gaps_s) > 20 and np.percentile(np.abs(gaps_s), 90) < _SENSOR_GAP_S
    return (_ANY_SENSOR, columns) if columns and steady else None

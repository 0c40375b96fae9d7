"""Reads streams of onsets from MIDI files, takes, other audio and tables, each known by content."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from radiodrum.audio_files.sound import HIGHEST_RATE_HZ, Sound
from radiodrum.calibration.file import load_calibration
from radiodrum.engine.engine import Engine
from radiodrum.errors import InputError
from radiodrum.file_kinds import FileKind, kind_of
from radiodrum.framing import SILENT
from radiodrum.midi_files.notes import read_notes
from radiodrum.offline.onset_tables import from_table
from radiodrum.offline.tempo import OnsetFile
from radiodrum.rhythm.audio_front_end import AudioFrontEnd, Known
from radiodrum.rhythm.onsets import (
    DRUM_CHANNEL,
    Heard,
    Onset,
    Release,
    StreamKind,
    drum_onset,
    note_onset,
)
from radiodrum.settings.schema import Settings
from radiodrum.sources.take import ANTENNAS, Carriers, Take
from radiodrum.tables.cells import DAY_S

_START_S = 3.0
_LOWEST_RATE_HZ = 1000


def read_streams(paths: Sequence[Path], settings: Settings, detector: str) -> list[OnsetFile]:
    """One for each file, except that files which each have some of the antennas are one take."""
    parts = [path for path in paths if len(paths) > 1 and _is_part_of_a_take(path, settings)]
    parts = parts if len(parts) > 1 else []
    streams = [
        _from_take(parts, settings) if path in parts else _read(path, settings, detector)
        for path in paths
        if path not in parts[1:]
    ]
    return _lined_up(streams)


def _read(path: Path, settings: Settings, detector: str) -> OnsetFile:
    kind = kind_of(path)
    if kind is FileKind.MIDI:
        return _from_midi(path)
    if kind is FileKind.TEXT:
        return from_table(path, settings.tempo.streams)
    with Sound(path) as sound:
        if not _is_take(sound, settings):
            return _from_sound(sound, settings, detector)
    return _from_take([path], settings)


def _is_part_of_a_take(path: Path, settings: Settings) -> bool:
    if kind_of(path) is not FileKind.AUDIO:
        return False
    with Sound(path) as sound:
        return sound.channels < ANTENNAS and Carriers(sound, settings.sticks).dominate


def _is_take(sound: Sound, settings: Settings) -> bool:
    """An editor drops a take's mark, so it is also known by its carriers, or by a stick in it."""
    if sound.is_own_take or sound.channels < ANTENNAS or not sound.can_seek:
        return sound.is_own_take
    with suppress(InputError), Take([sound.path], settings) as take:
        start = take.antennas_between(0, min(take.seconds, _START_S))
        frames = len(start) / take.sample_rate_hz * settings.tracking.frame_rate_hz
        has_stick = len(Engine(take.settings).process(start).positions) > frames / 2
        return has_stick or take.carriers.dominate
    return False


def _from_take(paths: Sequence[Path], settings: Settings) -> OnsetFile:
    found, rows = Known(), 0
    with Take(paths, settings) as take:
        engine = Engine(take.settings, load_calibration(settings.calibration))
        for tracked in map(engine.process, take.antenna_blocks()):
            found += [(w.detected_s, Onset(w.time_s, (w.speed_m_s,))) for w in tracked.whacks]
            rows += len(tracked.positions)
        if rows:
            take.warn_if_misplaced()
        fault = "" if rows else take.misplaced or take.carriers.why_no_stick()
    return OnsetFile(paths[0].name, "plain", found, take.seconds, fault=fault)


def _from_sound(sound: Sound, settings: Settings, detector: str) -> OnsetFile:
    if sound.sample_rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"{sound.name} runs at {sound.sample_rate_hz} Hz. Give audio at {_LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz."
        )
    finder, found, fault = AudioFrontEnd(detector, sound.sample_rate_hz), Known(), ""
    for block in sound.mono_blocks():
        found += finder.feed(block)
    if sound.peak < SILENT:
        fault = "it is silent. Check which track was exported."
    elif Carriers(sound, settings.sticks).dominate:
        fault = "it has only some of a take's antennas. Give the take's other files too."
    return OnsetFile(sound.path.name, finder.kind, found, finder.heard_s, fault=fault)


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


def _whole(path: Path, kind: StreamKind, heard: Sequence[Heard]) -> OnsetFile:
    return OnsetFile(path.name, kind, [(each.time_s, each) for each in heard], heard[-1].time_s)


def _lined_up(streams: Sequence[OnsetFile]) -> list[OnsetFile]:
    """A clock's times count from the first row, of this log or of an earlier one that it overlaps.

    Plain seconds stay as they are, unless they are days away from another stream's.
    """
    if all(each.start_s >= DAY_S and not each.is_stamped for each in streams):
        return list(streams)
    logs = list(filter(_is_clocked, streams))

    def origin_s(own: OnsetFile) -> float:
        return min(log.start_s for log in logs if log.start_s <= own.start_s <= log.end_s)

    return [each.since(origin_s(each)) if _is_clocked(each) else each for each in streams]


def _is_clocked(stream: OnsetFile) -> bool:
    return stream.is_stamped or stream.start_s >= DAY_S

"""Writes a synthetic note, or the example score as a recording with its beats."""

import shutil
from pathlib import Path

import numpy as np

from radiodrum.audio_files.writer import writing_sound
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import replacing
from radiodrum.midi_files.notes import read_notes
from radiodrum.outputs.tables import BEAT_LIST, writing_table
from radiodrum.score.example import EXAMPLE_SCORE
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor
from radiodrum.simulator.sounds import SOUND_RATE_HZ, bowed_note, plucked

SOUND_SCENES = "note", "waltz"
_NOTE_S, _LONGEST_NOTE_S = 2.0, 60.0


def write_sound_scene(scene: str, path: Path, seconds: float | None) -> float:
    """Returns its length."""
    if seconds and (scene != "note" or seconds > _LONGEST_NOTE_S):
        raise InputError(
            f"the waltz has its own length, and a note lasts {_LONGEST_NOTE_S:.0f} s at most. "
            "Leave --seconds out."
        )
    sound = (
        bowed_note(seconds or _NOTE_S) if scene == "note" else plucked(read_notes(EXAMPLE_SCORE))
    )
    with writing_sound(path, SOUND_RATE_HZ, 1) as write:
        write(sound.astype(np.float32))
    if scene == "waltz":
        beats = read_score(Conductor(score=str(EXAMPLE_SCORE))).beats
        with writing_table(path.with_suffix(".beats.csv"), BEAT_LIST) as table:
            table.rows([(beat.time_s, beat.in_bar) for beat in beats])
        _copy_score(path.with_suffix(".mid"))
    return len(sound) / SOUND_RATE_HZ


def _copy_score(path: Path) -> None:
    if path.is_file() and path.read_bytes() != EXAMPLE_SCORE.read_bytes():
        raise InputError(
            f"{quoted(path)} is another score, which would be lost. Give another name."
        )
    with replacing(path) as scratch:
        shutil.copyfile(EXAMPLE_SCORE, scratch)

"""The Groove MIDI Dataset, from a folder with its info.csv."""

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

import mido

# Neither the patterns nor the tracker's constants have seen this drummer.
HELD_OUT_DRUMMER = "drummer8"
_TO_GENERAL_MIDI = {22: 42, 26: 46, 58: 43}


@dataclass(frozen=True)
class Performance:
    path: Path
    bpm: float
    training: bool
    beats: int = 4  # to a bar

    def rendered(self, soundfont, folder, seconds):
        """The path of its first seconds as audio, which fluidsynth makes if it is not there."""
        name = "-".join(self.path.parts[-3:])
        sound = Path(folder, f"{Path(soundfont).stem}-{seconds}-{name}").with_suffix(".flac")
        if not sound.exists():
            sound.parent.mkdir(parents=True, exist_ok=True)
            song, time_s, last_ms = mido.MidiFile(ticks_per_beat=500), 0, 0
            track = song.add_track()
            for message in mido.MidiFile(self.path):
                time_s += message.time
                if message.type == "note_on" and time_s < seconds:
                    note, ms = (
                        _TO_GENERAL_MIDI.get(message.note, message.note),
                        round(1000 * time_s),
                    )
                    track.append(message.copy(note=note, time=ms - last_ms))
                    last_ms = ms
            song.save(sound.with_suffix(".mid"))
            command = ["fluidsynth", "-niq", "-r", "44100", "-F", sound, soundfont]
            subprocess.run([*command, sound.with_suffix(".mid")], check=True)
        return sound


def performances(folder):
    """Those in 4/4 at 60 to 180 BPM."""
    return [each for each in _in_quarters(folder) if each.beats == 4 and 60 <= each.bpm <= 180]


def odd_performances(folder):
    """Those in 3/4 and 5/4."""
    return [each for each in _in_quarters(folder) if each.beats != 4]


def _in_quarters(folder):
    with Path(folder, "info.csv").open() as file:
        return [
            Performance(
                Path(folder, row["midi_filename"]),
                float(row["bpm"]),
                row["drummer"] != HELD_OUT_DRUMMER,
                int(row["time_signature"].removesuffix("-4")),
            )
            for row in csv.DictReader(file)
            if row["time_signature"].endswith("-4")
        ]

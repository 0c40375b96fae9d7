"""What scores of 3.8 MB cost `check`, and how long their arrival holds up the MIDI process."""

import os
import random
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import heading, row
from radiodrum.settings.conductor import Conductor
from radiodrum.system import realtime
from radiodrum.workers.midi.score_loader import ScoreLoader
from radiodrum.workers.midi.worker import _SWITCH_INTERVAL_S
from tests.processes import RADIODRUM

FILE_BYTES = 3_800_000
NOTE = bytes.fromhex("00 903c40 01 803c00")


def notes(draw, channel, running=True):
    """Chords of three, in which a velocity of 0 ends a note."""
    yield bytes([0, 0x90 + channel, 60, 0])
    while True:
        keys, chord = draw.sample(range(30, 100), 3), b""
        for velocity in (draw.randint(1, 127), 0):
            status = [] if running else [(0x90 if velocity else 0x80) + channel]
            for delta, key in zip((draw.randint(1, 50), 0, 0), keys, strict=True):
                chord += bytes([delta, *status, key, velocity])
        yield chord


def hits(draw, _):
    """A drum's, with only one note-off for a thousand. The score gives each its own."""
    yield NOTE[:4]
    while True:
        yield bytes([1, 36, 64] * 1000 + [draw.randint(1, 50), 36, 0])


def entries(draw, track):
    """One track after another."""
    ticks = 1000 * track
    yield bytes([0x80 | ticks >> 21, 0x80 | ticks >> 14 & 127, 0x80 | ticks >> 7 & 127, 0, 0xF8])
    yield from notes(draw, track % 16)


def curves(draw, channel):
    while True:
        yield NOTE + bytes([0, 0xB0 + channel, 11, 0])
        yield from (bytes([1, draw.choice((1, 11, 64)), draw.randrange(128)]) for _ in range(50))
        yield bytes([0, 0xE0 + channel, 0, 64])
        yield from (bytes([1, draw.randrange(128), draw.randrange(128)]) for _ in range(50))


def pressure(draw, channel):
    while True:
        yield NOTE + bytes([0, 0xD0 + channel, 0])
        yield from (bytes([draw.randrange(150) // 2, draw.randrange(128)]) for _ in range(1000))


def parameters(draw, channel):
    while True:
        yield NOTE + bytes([0, 0xB0 + channel, 99, 1])
        yield from (bytes([1, 98, draw.randrange(128), 0, 6, n % 128]) for n in range(1000))


def tempos(draw, _):
    while True:
        yield NOTE
        yield from (b"\x10\xff\x51\3" + draw.randint(10**5, 10**6).to_bytes(3) for _ in range(50))


def metres(draw, _):
    while True:
        yield NOTE
        yield from (bytes([2, 0xFF, 0x58, 4, draw.randint(2, 7), 2, 24, 8]) for _ in range(50))


SHAPES = {  # each one's events, and its number of tracks
    "630,000 notes in running status": (notes, 1),
    "475,000 notes without it": (lambda *given: notes(*given, running=False), 16),
    "1,270,000 notes with few note-offs": (hits, 1),
    "Notes in 5,000 tracks": (entries, 5000),
    "Controllers and bends": (curves, 16),
    "Pressure, at two bytes a message": (pressure, 16),
    "Non-registered parameters": (parameters, 16),
    "530,000 tempos": (tempos, 1),
    "465,000 time signatures": (metres, 1),
}


def write_score(path, events_of, tracks):
    draw = random.Random(1)
    with path.open("wb") as file:
        file.write(struct.pack(">4sIHHH", b"MThd", 6, 1, tracks, 120))
        for track in range(tracks):
            body, events = bytearray(), events_of(draw, track)
            while len(body) < FILE_BYTES / tracks - 12:
                body += next(events)
            file.write(struct.pack(">4sI", b"MTrk", len(body) + 4) + body + b"\0\xff\x2f\0")


def check(score):
    """Its processor time and peak memory. A child's peak is never less than this process's."""
    config = score.with_suffix(".toml")
    config.write_text(f'[conductor]\nsource = "stick1"\nscore = "{score}"\n')
    process = subprocess.Popen([*RADIODRUM, "check", config], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, round(usage.ru_maxrss * 1024 / 1e6)


def load(score):
    """The time until the score is here, and the latest that this thread woke meanwhile."""
    loader, began_s, latest_s = ScoreLoader(), time.monotonic(), 0.0
    loader.want(Conductor(source="stick1", score=str(score)), reloaded=False)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    realtime.set_priority(realtime.MIDI_PRIORITY)
    while loader.is_reading:
        due_s = time.monotonic() + 0.001
        time.sleep(0.001)
        loader.take()  # and lets go of it, as when another score takes its place
        latest_s = max(latest_s, time.monotonic() - due_s)
    realtime.set_priority(0)
    return time.monotonic() - began_s, 1000 * latest_s


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.mid") for n in range(len(SHAPES))]
        for path, shape in zip(paths, SHAPES.values(), strict=True):
            write_score(path, *shape)
        checks = [check(path) for path in paths]
        heading("Score", "`check`, s", "Peak memory, MB", "Loading live, s", "Longest hold-up, ms")
        for name, path, checked in zip(SHAPES, paths, checks, strict=True):
            row(name, *checked, *load(path))

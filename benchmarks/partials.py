"""Real notes, beside Loris. It needs `pip install loristrck`.

    python -m benchmarks partials NOTES_FOLDER

The folder's index.csv gives each `file` and its pitch, `yin_hz`. A harmonic is audible in a frame
if it is within 50 dB of the note's loudest and 15 dB over the spectrum between the harmonics. It
is followed if tracks cover 80% of those frames, and each track that covers any is a fragment.
The resynthesis error is the distance between magnitude spectrograms, over the original's size.
"""

import csv
import tempfile
import time
from pathlib import Path

import loristrck
import numpy as np
import soundfile
from scipy.signal import stft

from benchmarks.report import heading, row
from radiodrum.offline.partials import writer_for
from radiodrum.partials.analysis import find_partials
from radiodrum.partials.synthesis import synthesise
from radiodrum.settings.schema import Partials

HARMONICS, SHORTEST_S = 30, 0.05


def audible_harmonics(samples, rate, pitch_hz):
    """For each, the times at which it is audible and its frequency then."""
    hz, times_s, spectra = stft(samples, rate, "blackmanharris", 4096, 4096 - 441, 16384)
    db, expected_hz = 20 * np.log10(np.abs(spectra) + 1e-12), pitch_hz
    for _ in range(HARMONICS):
        near = np.abs(hz - expected_hz) < pitch_hz / 4
        if expected_hz > 0.4 * rate:
            return
        between_db = np.median(db[~near & (np.abs(hz - expected_hz) < 0.75 * pitch_hz)], axis=0)
        peak_db, peak_hz = db[near].max(axis=0), hz[near][db[near].argmax(axis=0)]
        audible = (peak_db > db.max() - 50) & (peak_db > between_db + 15)
        if audible.sum() >= 10:
            expected_hz = np.median(peak_hz[audible])  # a stiff string's are stretched
            yield times_s[audible], peak_hz[audible]
        expected_hz += pitch_hz


def ours(samples, rate, settings):
    began_s = time.process_time()
    found = find_partials(np.array_split(samples, len(samples) // 32_768 + 1), rate, settings)
    taken_s = time.process_time() - began_s
    played = np.concatenate(list(synthesise(found, rate, len(samples) / rate)))
    return [(p.time_s, p.frequency_hz) for p in found], played, taken_s


def loris(samples, rate, resolution_hz, window_hz):
    began_s = time.process_time()
    found = loristrck.analyze(samples, rate, resolution_hz, window_hz)
    taken_s = time.process_time() - began_s
    played = np.pad(loristrck.synthesize(found, rate, start=0), (0, len(samples)))[: len(samples)]
    return [(p[:, 0], p[:, 1]) for p in found], played, taken_s


def score(samples, rate, pitch_hz, harmonics, tracks, played, taken_s):
    lasting = [track for track in tracks if np.ptp(track[0]) >= SHORTEST_S]
    followed = fragments = 0
    for times_s, hz in harmonics:
        paths = np.array([np.interp(times_s, *track, left=0, right=0) for track in lasting])
        covers = np.abs(paths - hz) < np.clip(0.01 * hz, 5, pitch_hz / 4)
        followed += covers.any(axis=0).mean() >= 0.8
        fragments += np.sum(covers.sum(axis=1) >= 3)
    original, copy = (
        np.abs(stft(each, nperseg=2048, noverlap=1536)[2]) for each in (samples, played)
    )
    error_db = 20 * np.log10(np.linalg.norm(copy - original) / np.linalg.norm(original))
    return len(harmonics), followed, fragments, error_db, taken_s, len(samples) / rate


def read_back(samples, rate):
    """Loris's reader is independent of our writer."""
    found = find_partials([samples], rate)
    with tempfile.TemporaryDirectory() as folder:
        writer_for(path := Path(folder, "note.sdif"))(found, path)
        theirs, _ = loristrck.read_sdif(str(path))
    for own, other in zip(found, theirs, strict=True):
        np.testing.assert_allclose(
            other[:, :3].T, [own.time_s, own.frequency_hz, own.amplitude], atol=1e-6
        )
    return len(theirs)


def main(folder):
    methods = {
        "robust": lambda *sound, hz: ours(*sound, Partials()),
        "robust, decaying": lambda *sound, hz: ours(*sound, Partials(model="decaying")),
        "conventional": lambda *sound, hz: ours(*sound, Partials(filter="conventional")),
        "robust, told each pitch": lambda *sound, hz: ours(
            *sound, Partials(window_ms=max(6000 / hz, 30))
        ),
        "Loris, 45 Hz resolution": lambda *sound, hz: loris(*sound, 45, 90),
        "Loris, told each pitch": lambda *sound, hz: loris(*sound, 0.8 * hz, hz),
    }
    results = {name: [] for name in methods}
    for note in csv.DictReader(Path(folder, "index.csv").read_text().splitlines()):
        (samples, rate), pitch_hz = (
            soundfile.read(Path(folder, note["file"])),
            float(note["yin_hz"]),
        )
        harmonics = list(audible_harmonics(samples, rate, pitch_hz))
        for name, method in methods.items():
            results[name].append(
                score(samples, rate, pitch_hz, harmonics, *method(samples, rate, hz=pitch_hz))
            )
    heading(
        "", "Harmonics followed", "Fragments for each", "Resynthesis error, dB", "Times real time"
    )
    for name, rows in results.items():
        total, followed, fragments, error_db, taken_s, seconds = np.sum(rows, axis=0)
        row(
            name,
            f"{followed:.0f} of {total:.0f}",
            fragments / total,
            error_db / len(rows),
            seconds / taken_s,
        )
    print(f"\nLoris reads back all {read_back(samples, rate)} partials of an SDIF file.")

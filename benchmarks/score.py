"""A conducted score: its notes between beats and on them, from files and live over JACK.

    python -m benchmarks score [between | live [BLOCK]... | piano FOLDER]

The folder has NAME.mid with NAME.truth, whose first column is a pianist's beat times.
"""

import logging
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.report import heading, row
from radiodrum.conducting.radar import Radar
from radiodrum.offline.conduct_score import conduct_files
from radiodrum.settings.load import load_settings
from radiodrum.simulator.conducting import on_the_foam
from tests.live.rig import MidiMonitor, Surface, contacts, cores_awake, jackd
from tests.processes import Daemon, wait_for
from tests.score import rubato
from tests.score.playing import Synth, cc, note, onsets, read_played, run, write_score

SEEDS, BEATS = range(100, 108), 60
LIVE = '[midi]\nsystem = "jack"\nports = ["synth"]\n[conductor]\nsource = "stick1"\n'
LIVE_CASES = {
    "a whack's own": "",
    "alone on a beat": 'score = "1.mid"',
    "the last of 8 on a beat": 'score = "8.mid"',
}


def between_row(name, errors):
    ours_ms, his_ms = (1000 * np.concatenate(each) for each in zip(*errors, strict=True))
    means, medians = ([f(ours_ms), f(his_ms)] for f in (np.mean, np.median))
    row(name, *means, means[0] / means[1], *medians, medians[0] / medians[1])


def between(tempos=None):
    heading("Strokes", "Mean, ms", "Mathews", "Ratio", "Median, ms", "Mathews", "Ratio")
    for strokes in rubato.STROKES:
        rngs = [np.random.default_rng(seed) for seed in SEEDS]
        bpms = tempos or [rubato.phrases(rng, BEATS) for rng in rngs]
        errors = [rubato.between_beats(strokes, *each) for each in zip(rngs, bpms, strict=True)]
        between_row(strokes.__name__, errors)


def own_scores(beats):
    """Each note's key tells its place in the order."""
    chords = (note(beat, 1, 20 + beat % 90, channel=1) for beat in range(beats))
    pedal = (cc(beat + 0.1, 64, 127) + cc(beat + 0.9, 64, 0) for beat in range(beats))
    yield "sixteenths", 4, [run(beats)]
    yield "sextuplets, bass and pedal", 6, [run(beats, 6), *(sum(e, []) for e in (chords, pedal))]  # noqa: RUF017


def conducted(folder, strokes, **keys):
    settings = load_settings(None, {f"conductor.{key}": str(path) for key, path in keys.items()})
    conduct_files(strokes, None, Radar(), settings, folder, plot=False)
    played = read_played(folder / "conducted.mid")
    assert Synth(played).is_at_rest
    return played


def piano(source):
    logging.disable(logging.WARNING)
    truths, results = sorted(Path(source).glob("*.truth")), {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for truth in truths:
            strokes_s = np.loadtxt(truth)[:, 0]
            for kind, to_a_beat, tracks in own_scores(len(strokes_s)):
                score = write_score(folder / "a.mid", *tracks)
                heard = onsets(e for e in conducted(folder, truth, score=score) if e[2][0] == 0x90)
                keys = 20 + np.arange(to_a_beat * len(strokes_s)) % 90
                late_s = np.abs(heard[::to_a_beat, 0] - strokes_s).max()
                is_right = heard[:, 1].tolist() == keys.tolist()
                results.setdefault(kind, []).append((len(strokes_s), len(keys), late_s, is_right))
            own = truth.with_suffix(".mid")
            written = onsets(e for e in read_played(own) if e[2][-1])
            heard = onsets(conducted(folder, truth, score=own, beats=truth))
            on_beat = np.abs(written[:, :1] - strokes_s).min(axis=1) < 0.01
            late_s = np.abs(heard[on_beat, :1] - strokes_s).min(axis=1).max()
            is_right = heard[:, 1].tolist() == written[:, 1].tolist()
            result = len(strokes_s), len(written), late_s, is_right
            results.setdefault("the pianist's own, by a beat list", []).append(result)
    heading("Score", "Strokes", "Notes", "Worst on a beat, ms", "Pieces with each once, in order")
    for kind, rows in results.items():
        strokes, notes, late_s, right = zip(*rows, strict=True)
        row(kind, sum(strokes), sum(notes), 1000 * max(late_s), f"{sum(right)} of {len(right)}")

    print("\nBetween beats, with simulated strokes at the tempos of eight of the pianists:")
    lengths_s = [np.diff(np.loadtxt(truth)[:, 0]) for truth in truths[:: len(truths) // 7]]
    between([np.clip(60 / each[:BEATS], 40, 200) for each in lengths_s[: len(SEEDS)]])


def live_delays_ms(folder, baton, config, block):
    with (
        Surface(folder, {1: baton}, baton.strikes[-1].time_s + 0.3) as surface,
        MidiMonitor() as synth,
        Daemon(folder, "--device", "surface", config=LIVE + config) as daemon,
    ):
        daemon.wait_to_say("MIDI is connected")
        daemon.osc.wait_for_more(count=400)
        surface.play()
        wait_for(lambda: len(synth.frames_of(0x90)) == len(baton.strikes), "the notes")
        return (synth.frames_of(0x90) - contacts(baton, surface.deliveries(), block)[1]) / 96


def live(*blocks):
    strokes = 100
    baton = on_the_foam(strokes).gesture
    heading("Block", "Note", "Mean after contact, ms", "Median", "95%")
    for block in map(int, blocks or (64, 256)):
        with tempfile.TemporaryDirectory() as folder, jackd(block=block), cores_awake():
            others = (run(strokes, channel=channel) for channel in range(1, 8))
            write_score(Path(folder, "1.mid"), run(strokes, 1))
            write_score(Path(folder, "8.mid"), *others, run(strokes, 1))
            for name, config in LIVE_CASES.items():
                delays_ms = live_delays_ms(folder, baton, config, block)
                row(block, name, delays_ms.mean(), *np.percentile(delays_ms, [50, 95]))


def main(part=None, *arguments):
    parts = {each.__name__: each for each in (between, live)}
    for each in [(parts | {"piano": piano})[part]] if part else parts.values():
        each(*arguments)

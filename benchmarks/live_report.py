"""What a live run delivered, how steadily JACK ran meanwhile, and what it cost."""

from contextlib import suppress

import numpy as np
import psutil
from scipy.signal import detrend

from benchmarks.report import heading, row
from radiodrum.midi.clock import START, TICK

RATE, BLOCK = 96_000, 64
IN_TIME_S, SLOW_MS = 0.06, 2


def match(sticks, delivered_s, osc):
    """The times of contact and arrival of each strike that was heard; and how many whacks had none.

    A whack belongs to the nearest contact, or failing that is late for one that has no whack.
    """
    pairs, false = [], 0
    for stick, gesture in sticks.items():
        blocks = [int(strike.time_s * RATE / BLOCK) for strike in gesture.strikes]
        contacts_s = delivered_s[:, blocks].ravel()
        arrivals_s, strays_s = np.full(len(contacts_s), np.nan), []
        for arrived_s, _ in osc.heard.get(f"/radiodrum/stick{stick}/whack", []):
            nearest = np.abs(arrived_s - contacts_s).argmin()
            if np.isnan(arrivals_s[nearest]) and abs(arrived_s - contacts_s[nearest]) < IN_TIME_S:
                arrivals_s[nearest] = arrived_s
            else:
                strays_s.append(arrived_s)
        for arrived_s in strays_s:
            waiting = np.isnan(arrivals_s) & (np.abs(arrived_s - contacts_s - 0.5) < 0.5)
            if waiting.any():
                arrivals_s[waiting.argmax()] = arrived_s
            else:
                false += 1
        pairs.append(np.column_stack([contacts_s, arrivals_s])[~np.isnan(arrivals_s)])
    return np.concatenate(pairs), false


def report_whacks(sticks, delivered_s, osc, midi):
    pairs, false = match(sticks, delivered_s, osc)
    latencies_ms = 1000 * (pairs[:, 1] - pairs[:, 0])
    played = len(delivered_s) * sum(len(gesture.strikes) for gesture in sticks.values())
    late = np.sum(latencies_ms >= 1000 * IN_TIME_S)
    heading("Played", "In time", "Late", "False", "Notes", "Left on", "Median, ms", "p99", "Worst")
    counts = played, len(pairs) - late, late, false, len(midi.note_ons), len(midi.sounding)
    row(*map(int, counts), *np.percentile(latencies_ms, [50, 99, 100]))
    report_stalls(delivered_s.ravel(), pairs[latencies_ms > SLOW_MS])


def report_stalls(delivered_s, slow_pairs):
    """A synchronous JACK waits for a late client, so a stall slows the drummer down too."""
    block_s = BLOCK / RATE
    cycles_s, span = np.diff(delivered_s), round(2 / block_s)
    during = [
        cycles_s[first:last].max(initial=0) > 2 * block_s
        for first, last in np.searchsorted(delivered_s, slow_pairs)
    ]
    slowest = span * block_s / np.max(delivered_s[span:] - delivered_s[:-span])
    print(
        f"\nWhacks slower than {SLOW_MS} ms: {len(during)}, of which {sum(during)} came while JACK "
        f"missed a cycle.\nIts longest cycle took {1000 * cycles_s.max():.0f} ms, and its slowest "
        f"2 s ran at {slowest:.0%} of real time."
    )


def report_clock(midi):
    """Jitter is the standard deviation of each tick from the line through its beat's 24."""
    ticks_ms = np.array([1000 * time_s for time_s, message in midi.timed if message == TICK])
    beats_ms = ticks_ms[: len(ticks_ms) // 24 * 24].reshape(-1, 24)
    if len(beats_ms):
        by_beat_ms = detrend(beats_ms).std(axis=1)
        heading("Clock starts", "Longest gap, ms", "Jitter in the median beat", "In all")
        jitters_ms = np.median(by_beat_ms), np.sqrt(np.mean(by_beat_ms**2))
        row(midi.messages.count(START), np.diff(ticks_ms).max(), *jitters_ms)


def usage(daemon):
    """Each process's CPU seconds, and its megabytes: resident, of that JACK's, and its own."""
    parent, found = psutil.Process(daemon.process.pid), {}
    for process in (parent, *parent.children()):
        with suppress(psutil.Error):
            name = "supervisor" if process is parent else process.cmdline()[-2]
            memory = process.memory_info()
            servers = sum(m.rss for m in process.memory_maps() if m.path.startswith("/dev/shm/"))
            sizes = memory.rss, servers, memory.rss - memory.shared
            found[name] = sum(process.cpu_times()[:2]), *np.divide(sizes, 1e6)
    return found


def report_usage(before, after, seconds):
    heading("Process", "% of a core", "Resident, MB", "JACK's", "Its own", "Its own early on")
    rows = {
        name: (100 * (cpu_s - before[name][0]) / seconds, *memory_mb, before[name][-1])
        for name, (cpu_s, *memory_mb) in after.items()
    }
    for name, values in (rows | {"all": np.sum(list(rows.values()), axis=0)}).items():
        row(name, *values)

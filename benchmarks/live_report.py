"""What a live run delivered, how steadily JACK ran meanwhile, and what it cost."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from scipy.ndimage import minimum_filter1d
from scipy.signal import detrend

from benchmarks.report import heading, row
from radiodrum.midi.messages import START, TICK
from tests.live.rig import contacts

RATE = 96_000
IN_TIME_S, SLOW_MS, LOST_MS = 0.06, 2, 0.2
NOTE_ON = 0x90


def delays_of(contacts_s, arrivals_s):
    """For each contact, the time until it was heard, or NaN; and how many arrivals had none.

    An arrival belongs to the nearest contact, or failing that is late for one that has none.
    """
    delays_s, strays_s, false = np.full(len(contacts_s), np.nan), [], 0
    for arrived_s in arrivals_s:
        nearest = np.abs(arrived_s - contacts_s).argmin()
        if np.isnan(delays_s[nearest]) and abs(arrived_s - contacts_s[nearest]) < IN_TIME_S:
            delays_s[nearest] = arrived_s - contacts_s[nearest]
        else:
            strays_s.append(arrived_s)
    for arrived_s in strays_s:
        waiting = np.isnan(delays_s) & (np.abs(arrived_s - contacts_s - 0.5) < 0.5)
        if waiting.any():
            delays_s[waiting.argmax()] = arrived_s - contacts_s[waiting.argmax()]
        else:
            false += 1
    return delays_s, false


def report_whacks(sticks, deliveries, block, osc, midi):
    """OSC is timed by the kernel, and notes in JACK's frames. Each stick has its own channel."""
    by_osc, by_midi, contacts_s = [], [], []
    for stick, gesture in sticks.items():
        times_s, frames = contacts(gesture, deliveries, block, RATE)
        packets_s = [time_s for time_s, _ in osc.heard.get(f"/radiodrum/stick{stick}/whack", [])]
        by_osc.append(delays_of(times_s, packets_s))
        by_midi.append(delays_of(frames / RATE, midi.frames_of(NOTE_ON + stick - 1) / RATE))
        contacts_s += list(times_s)

    heading("From contact to", "Played", "Missed", "False", "Median, ms", "SD", "p99", "Worst")
    for name, found in (("OSC", by_osc), ("note-on", by_midi)):
        ms = 1000 * np.concatenate([delays_s for delays_s, _ in found])
        counts = len(ms), int(np.isnan(ms).sum()), sum(false for _, false in found)
        row(name, *counts, np.nanmedian(ms), np.nanstd(ms), *np.nanpercentile(ms, [99, 100]))
    print(f"\nNotes left on: {len(midi.sounding)}.")
    delays_s = np.concatenate([delays_s for delays_s, _ in by_osc])
    slow = delays_s > np.nanmedian(delays_s) + SLOW_MS / 1000
    spans_s = np.column_stack([contacts_s, contacts_s + delays_s])[slow]
    report_stalls(deliveries[0].ravel(), block / RATE, spans_s)


def report_stalls(delivered_s, block_s, slow_spans_s):
    """A synchronous JACK waits for a late client, so a stall slows the drummer down too."""
    cycles_s, span = np.diff(delivered_s), round(2 / block_s)
    during = [
        cycles_s[max(first - 1, 0) : last].max(initial=0) > 2 * block_s
        for first, last in np.searchsorted(delivered_s, slow_spans_s)
    ]
    slowest = span * block_s / np.max(delivered_s[span:] - delivered_s[:-span])
    print(
        f"Packets over {SLOW_MS} ms later than the median: {len(during)}, of which {sum(during)} "
        f"came while JACK missed a cycle.\nIts longest cycle took {1000 * cycles_s.max():.0f} ms, "
        f"and its slowest 2 s ran at {slowest:.1%} of real time."
    )


def report_clock(midi, deliveries):
    """Jitter is the standard deviation of each tick from the line through its beat's 24.

    Ticks follow real time, so they crowd together in JACK's frames where it loses time.
    """
    ticks = midi.frames_of(*TICK)
    beats = ticks[: len(ticks) // 24 * 24].reshape(-1, 24)
    if not len(beats):
        return
    jitters_ms = detrend(1000 * beats / RATE).std(axis=1)
    kept_time = lost_ms(deliveries, beats[:, 0], beats[:, -1]) < LOST_MS
    heading("Clock jitter", "Beats", "Median beat, ms", "RMS", "Worst")
    for name, ms in (("In all", jitters_ms), ("While JACK kept time", jitters_ms[kept_time])):
        if len(ms):
            row(name, len(ms), np.median(ms), np.sqrt(np.mean(ms**2)), ms.max())
    print(
        f"\nClock starts: {midi.messages.count(START)}. "
        f"Its longest gap was {1000 * np.diff(ticks).max() / RATE:.1f} ms."
    )


def lost_ms(deliveries, first_frames, last_frames):
    """How far JACK fell behind real time. A late cycle that the next few make up for is no loss."""
    times_s, frames = deliveries.reshape(2, -1)
    behind_ms = minimum_filter1d(1000 * (times_s - frames / RATE), 16)
    return np.interp(last_frames, frames, behind_ms) - np.interp(first_frames, frames, behind_ms)


def cpu_s(pid):
    """From the scheduler's own count. The usual one is sampled, and misjudges short bursts."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in tasks) / 1e9


def _role(process):
    *_, module, role, _ = process.cmdline()
    return role if module == "radiodrum.workers" else "midi input"


def usage(daemon):
    """Each process's CPU seconds, and its megabytes: resident, of that JACK's, and its own."""
    parent, found = psutil.Process(daemon.process.pid), {}
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.Error):
            name = "supervisor" if process is parent else _role(process)
            memory = process.memory_info()
            servers = sum(m.rss for m in process.memory_maps() if m.path.startswith("/dev/shm/"))
            sizes = memory.rss, servers, memory.rss - memory.shared
            found[name] = cpu_s(process.pid), *np.divide(sizes, 1e6)
    return found


def report_usage(before, after, seconds, bare_s):
    """`bare_s` is the processor time that jack_thru took meanwhile."""
    heading("Process", "% of a core", "Resident, MB", "JACK's", "Its own", "Its own early on")
    rows = {
        name: (100 * (busy_s - before[name][0]) / seconds, *memory_mb, before[name][-1])
        for name, (busy_s, *memory_mb) in after.items()
    }
    for name, values in (rows | {"all": np.sum(list(rows.values()), axis=0)}).items():
        row(name, *values)
    share, bare = sum(values[0] for values in rows.values()), 100 * bare_s / seconds
    print(f"\njack_thru took {bare:.2f}% of a core, and the daemon {share / bare:.1f} times that.")

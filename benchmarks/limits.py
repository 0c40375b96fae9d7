"""What it costs to refuse a costly input, and to open the largest that is allowed."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import heading, row
from tests.limits import costly
from tests.monitor.remote import Remote
from tests.processes import RADIODRUM, Daemon

_CAP_BYTES, _PATIENCE_S = 2**30, 20
# A child's peak begins at its parent's size, so the command's parent is this small process.
_MEASURING = """
import resource, subprocess, sys, time
began_s = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.monotonic() - began_s, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (_CAP_BYTES, _CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (_PATIENCE_S, _PATIENCE_S))


def command_row(name, words, *arguments):
    """With no `words`, there must be no error."""
    command = sys.executable, "-c", _MEASURING, *RADIODRUM, *arguments
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped)
    *times_s, peak_kb = map(float, done.stdout.split())
    is_right = words in done.stderr if words else not done.stderr
    size_kb = round(Path(arguments[1]).stat().st_size / 1000)
    times = (f"{each:.2f}" for each in times_s)
    row(name, size_kb, *times, round(peak_kb / 1000), "yes" if is_right else "NO")


def commands(folder):
    heading("Input", "kB", "Clock, s", "Processor, s", "Peak memory, MB", "Right answer")
    allowed = {
        "Allowed: 128 kits with 2048 full zones": (costly.fullest_page(), ""),
        "Allowed: 245,000 notes": (costly.on_one_base(0, costly.GRID * 60), ""),
        "Allowed: 255 kits on a base of 256 zones": (
            costly.on_one_base(255, '{kind = "kit"},' * 256),
            "",
        ),
    }
    for name, (text, words) in (costly.TOML | costly.PARSED | allowed).items():
        (path := folder / "in.toml").write_text(text)
        command_row(name, words, "check", path)
    beats = "".join(f"{n / 2}\n" for n in range(40))
    lists = {
        f"Allowed: {name}": (costly.tempo_of(top + beats), "")
        for name, top in costly.WIDE_TITLES.items()
    }
    for name, (write, words) in (costly.FILES | lists).items():
        command_row(name, words, *write(folder), "--out", folder / "out")


def page(folder):
    imports = [
        (costly.as_import(text), words) for text, words in costly.TOML.values() if len(text) < 2**18
    ]
    heading("From the page", "Inputs", "Slowest, s", "The monitor's peak memory, MB", "Answered")
    for name, requests in ("Import", imports), ("Other requests", costly.REQUESTS.values()):
        with Daemon(folder, command="demo") as daemon, Remote(daemon) as remote:
            monitor, times_s, right = daemon.worker("monitor"), [], 0
            status = Path(f"/proc/{monitor.pid}/status")
            # Its threads reserve more addresses than the cap, so here that is on what it can write.
            monitor.rlimit(resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
            for text, words in requests:
                began_s = time.monotonic()
                right += words in remote.refusal_of_json(text)
                times_s.append(time.monotonic() - began_s)
            peak_kb = int(status.read_text().partition("VmHWM:")[2].split()[0])
        row(name, len(times_s), f"{max(times_s):.2f}", round(peak_kb / 1000), right)


def main():
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))
        page(Path(folder))

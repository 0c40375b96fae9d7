"""Runs the tests in `guest/` on emulated machines: `python -m tests.system [MACHINE] [-k WORDS]`.

A machine has a real kernel, ALSA and systemd, and no network device. Its clock counts
instructions, so a busy host makes no xruns, and its timing says nothing about latency.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.system import image

_LIMIT_S = 3600


def boot(folder, name, words):
    """Whether its tests pass. The disk is not changed."""
    share = folder / f"{name}-share"
    shutil.rmtree(share, ignore_errors=True)
    shutil.copytree(Path(__file__).with_name("guest"), share)
    kind = image.MACHINES[name][0]
    tests = f"python3 -B -m pytest -v --tb=short --no-summary -p no:cacheprovider test_{kind}.py"
    (share / "run.sh").write_text(f"cd /share; {tests} -k {shlex.quote(words)} && touch passed\n")
    command = [
        *("qemu-system-x86_64", "-accel", "tcg", "-icount", "shift=0,sleep=off"),
        *("-cpu", "Nehalem", "-smp", "1", "-m", "2048", "-nic", "none", "-no-reboot"),
        *("-display", "none", "-monitor", "none", "-serial", "stdio"),
        *("-kernel", folder / name / "vmlinuz", "-initrd", folder / name / "initrd.img"),
        "-append",
        "root=/dev/vda rw console=ttyS0 loglevel=1 systemd.show_status=0 mitigations=off panic=-1",
        *("-drive", f"file={folder / name}.img,format=raw,if=virtio,snapshot=on"),
        *("-virtfs", f"local,path={share},mount_tag=share,security_model=none"),
    ]
    limited = ["timeout", "--foreground", str(_LIMIT_S), *command]
    with subprocess.Popen(limited, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as guest:
        for line in guest.stdout:
            print(f"{name}: {line.decode(errors='replace').rstrip()}", flush=True)
    return (share / "passed").exists()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("machine", nargs="?", choices=image.MACHINES)
    parser.add_argument("-k", default="", metavar="WORDS", help="as for pytest")
    given = parser.parse_args()
    if os.geteuid() or not all(map(shutil.which, ("debootstrap", "qemu-system-x86_64"))):
        sys.exit("Run this as root, after: apt install debootstrap qemu-system-x86")
    names = [given.machine] if given.machine else list(image.MACHINES)
    folder = image.PROJECT / "build/system"
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        image.build(folder, name)
    with ThreadPoolExecutor() as pool:
        passed = list(pool.map(lambda name: boot(folder, name, given.k), names))
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()

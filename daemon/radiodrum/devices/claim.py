"""Keeps two radiodrums from sending carriers to one output, where they would drown each other.

A claim is a lock on a file that every user and the service's sandbox can reach. The kernel gives
it up when its process ends, however that ends.
"""

import fcntl
import hashlib
import os
import re
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from radiodrum.devices.device import Device, DeviceAbsentError
from radiodrum.errors import RadiodrumError, quoted
from radiodrum.system.kernel import kernel_text

_FOLDER = Path("/dev/shm" if sys.platform == "linux" else "/tmp")
_OPEN = os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK
# Another process may have the lock for a moment, only to see who holds it.
_TRIES, _AGAIN_S = 5, 0.01


class DeviceTakenError(RadiodrumError):
    """Another daemon plays on the device, and will go on doing so."""


def _stem(device: Device) -> str:
    return "radiodrum-" + hashlib.sha256(os.fsencode(device.address)).hexdigest()[:16]


def _open(path: Path) -> int:
    try:
        return os.open(path, _OPEN)  # Linux refuses O_CREAT on another user's file here
    except FileNotFoundError:
        descriptor = os.open(path, _OPEN | os.O_CREAT)
        with suppress(OSError):
            os.fchmod(descriptor, 0o666)
        return descriptor


def _lock(descriptor: int) -> bool:
    for _ in range(_TRIES):
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        time.sleep(_AGAIN_S)
    return False


class Claim:
    def __init__(self, device: Device, outputs: Iterable[int], daemon: int | None) -> None:
        """`daemon` is the id of the process that a user would stop, or None for a command."""
        self._descriptors: list[int] = []
        note = f"daemon {daemon}" if daemon else f"command {os.getpid()}"
        for output in sorted(outputs):
            try:
                self._descriptors.append(held := _open(_FOLDER / f"{_stem(device)}-{output}.lock"))
                if not _lock(held):
                    refusal = _refusal(device, held, daemon)
                    self.release()
                    raise refusal
                os.pwrite(held, f"{note:32}".encode(), 0)
            except OSError:  # nowhere to note it, which is no reason not to play
                continue

    def release(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.pop())


def check_unclaimed(device: Device, daemon: int | None) -> None:
    """For a card that is busy: raises if it is a radiodrum that holds it."""
    for path in _FOLDER.glob(f"{_stem(device)}-*.lock"):
        with suppress(OSError), os.fdopen(os.open(path, _OPEN), "rb") as file:
            if not _lock(file.fileno()):
                raise _refusal(device, file.fileno(), daemon)


def _refusal(device: Device, descriptor: int, asking: int | None) -> RadiodrumError:
    noted = re.match(rb"(daemon|command) ([1-9]\d{0,8}) ", os.pread(descriptor, 32, 0))
    name = quoted(device.label)
    if not noted or (process := int(noted[2])) == asking or not _is_running(process):
        return DeviceAbsentError(
            f"{name} is still held by a radiodrum that is ending. Wait for it."
        )
    command = kernel_text(f"/proc/{process}/cmdline").replace("\0", " ").strip()
    shown = re.sub(r"^.*?radiodrum (?=\w)", "radiodrum ", command)
    holder = f"{name} is in use by another radiodrum: process {process}"
    holder += f", {quoted(shown)}." if shown else "."
    if noted[1] == b"command":
        return DeviceAbsentError(f"{holder} Wait for it to end.")
    group, remedy = kernel_text(f"/proc/{process}/cgroup"), "Stop that one first"
    if unit := re.search(r"/(radiodrum[\w@.-]*)\.service$", group, re.M):
        scope = "systemctl --user" if "/user@" in group else "sudo systemctl"
        remedy += f", with `{scope} stop {unit[1]}`"
    other_way = "" if asking else ", or use its monitor page, which shows the levels and calibrates"
    return DeviceTakenError(f"{holder} {remedy}{other_way}.")


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return not re.search(r"^State:\s*Z", kernel_text(f"/proc/{process}/status"), re.M)

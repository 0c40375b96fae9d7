"""Knows what systemd's sandbox does to a path, which would otherwise look missing or forbidden."""

import errno
import os
import re
from pathlib import Path

from radiodrum.system.kernel import kernel_text

MOUNTS = Path("/proc/self/mountinfo")
# What the system unit's ProtectHome and PrivateTmp cover.
HIDDEN_FROM_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
REMEDY = "Keep its files in /etc/radiodrum or /var/lib/radiodrum."


def _covered() -> list[str]:
    """The folders over which systemd has laid an empty one, for this process."""
    mounts = (line.split()[3:5] for line in kernel_text(MOUNTS).splitlines())
    made = r"/systemd/inaccessible/|/systemd-private-\w+-radiodrum"
    return [folder for source, folder in mounts if re.search(made, source)]


def folder_around(path: str | Path, folders: tuple[str, ...] | list[str]) -> str | None:
    real = Path(os.path.realpath(path))
    return next((folder for folder in folders if real.is_relative_to(folder)), None)


def sandbox_reason(path: str | Path, error: OSError | None = None) -> str | None:
    """The cause and the remedy, if it is the sandbox that keeps us from the path."""
    covered = _covered()
    if folder := folder_around(path, covered):
        return f"the service's sandbox hides {folder}. {REMEDY}"
    if covered and error and error.errno == errno.EROFS:
        return f"the service's sandbox makes that folder read-only. {REMEDY}"
    return None

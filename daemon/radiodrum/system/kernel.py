"""Reads what the kernel shows under /proc and /sys, which may be hidden or may just have gone."""

from contextlib import suppress
from pathlib import Path


def kernel_text(path: str | Path) -> str:
    """It is empty if the file cannot be read."""
    with suppress(OSError):
        return Path(path).read_text(errors="replace")
    return ""

"""Asks a sound server's own commands, any of which may be missing or may hang."""

import os
import subprocess
from contextlib import suppress

# The process that waits must still send its heartbeat in time.
_TIMEOUT_S = 1.0


def output_of(*command: str) -> str:
    """In English. It is empty if the command gives no answer."""
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_TIMEOUT_S,
            env=os.environ | {"LC_ALL": "C"},
        ).stdout
    return ""

"""Waits for another thread that can give no signal, and that may have stalled."""

import time
from collections.abc import Callable


def wait_until(condition: Callable[[], bool], patience_s: float, every_s: float = 0.001) -> None:
    give_up_s = time.monotonic() + patience_s
    while not condition() and time.monotonic() < give_up_s:
        time.sleep(every_s)

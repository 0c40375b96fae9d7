"""Asks the system for what real-time work needs. Each request may be refused without harm."""

import ctypes
import os
import signal
import sys
import time
from collections.abc import Callable

# The audio callback's thread inherits the first, unless JACK gives it one. That is the server's
# less 5, and by default 5, so the others stay under it.
CALLBACK_PRIORITY, PUBLISHER_PRIORITY, MIDI_PRIORITY, PLAYBACK_PRIORITY = 70, 4, 3, 1
# The MIDI process's other threads. One that holds the interpreter's lock must not be put aside
# while a note waits for that.
MIDI_HELPER_PRIORITY = MIDI_PRIORITY - 1

# A callback takes microseconds, so one that has not slept for this long is spinning.
_LONGEST_SPIN_US = 30_000

_PR_SET_PDEATHSIG = 1
_MCL_CURRENT, _MCL_ONFAULT = 1, 4


def set_priority(priority: int, *, inherited: bool = False) -> bool:
    """Gives the calling thread a real-time priority, or with 0 takes it away.

    After a call without `inherited`, only root can make one with it.
    """
    if sys.platform != "linux":
        return False
    policy = os.SCHED_FIFO if priority else os.SCHED_OTHER
    try:
        flags = 0 if inherited else os.SCHED_RESET_ON_FORK
        os.sched_setscheduler(0, policy | flags, os.sched_param(priority))
    except OSError:
        return False
    return True


def limit_spinning() -> None:
    """A callback's thread that spins loses its priority. Call this several times a second."""
    from radiodrum._spin import lib

    lib.rd_limit_spinning(CALLBACK_PRIORITY, _LONGEST_SPIN_US)


def lock_memory() -> None:
    """Keeps the pages that are in use out of swap, without reading in the rest."""
    if sys.platform == "linux":
        ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_ONFAULT)


def wake_when_parent_dies() -> None:
    """Even a stopped worker then runs again, finds its link broken, and ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGCONT)


def wait_until(condition: Callable[[], bool], patience_s: float, every_s: float = 0.001) -> None:
    give_up_s = time.monotonic() + patience_s
    while not condition() and time.monotonic() < give_up_s:
        time.sleep(every_s)

"""Tells systemd how the daemon is, by the protocol of sd_notify(3). Silent elsewhere."""

import os
import socket
import time
from contextlib import suppress


class Notifier:
    def __init__(self) -> None:
        # They are for this process alone, so they leave the environment that workers inherit.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        interval_us, owner = os.environ.pop("WATCHDOG_USEC", ""), os.environ.pop("WATCHDOG_PID", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        watched = interval_us.isdigit() and owner in ("", str(os.getpid()))
        self._feed_every_s = int(interval_us) / 1e6 / 3 if watched else None
        self._feed_due_s = 0.0

    def _send(self, *lines: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.sendto("\n".join(lines).encode(errors="replace"), self._address)

    def ready(self) -> None:
        self._send("READY=1")

    def reloading(self) -> None:
        self._send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def status(self, text: str) -> None:
        self._send("STATUS=" + " ".join(text.split()))

    def healthy(self, now_s: float) -> None:
        if self._feed_every_s is not None and now_s >= self._feed_due_s:
            self._feed_due_s = now_s + self._feed_every_s
            self._send("WATCHDOG=1")

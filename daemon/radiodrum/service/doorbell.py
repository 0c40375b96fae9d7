"""Holds the monitor page's port, so that its process need not run until a page is opened."""

import logging
import select
import socket

from radiodrum.errors import quoted
from radiodrum.settings.address import resolve
from radiodrum.settings.schema import Monitor

log = logging.getLogger(__name__)


class Doorbell:
    def __init__(self, settings: Monitor) -> None:
        self.wanted = settings.enabled and settings.address
        self.listener: socket.socket | None = None
        if not settings.enabled:
            return
        try:
            family, address = resolve(settings.address)
            self.listener = socket.create_server(address, family=family)
        except OSError as error:
            log.warning(
                "there is no monitor page on %s: %s. Change monitor.address and reload.",
                quoted(settings.address),
                (error.strerror or "").partition(" (")[0],
            )
        else:
            log.info("the monitor page is at http://%s/", settings.address)

    @property
    def ringing(self) -> bool:
        return self.listener is not None and bool(select.select([self.listener], [], [], 0)[0])

    def close(self) -> None:
        if self.listener:
            self.listener.close()

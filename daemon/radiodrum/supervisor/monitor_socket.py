"""Holds the monitor page's port, so that its process need not run until a page is opened."""

import logging
import socket

from radiodrum.errors import quoted
from radiodrum.settings.address import resolve
from radiodrum.settings.schema import Monitor

log = logging.getLogger(__name__)


class MonitorSocket:
    def __init__(self, settings: Monitor) -> None:
        self._address = settings.address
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

    def serves(self, settings: Monitor) -> bool:
        if self.listener is None:
            return not settings.enabled
        return settings.enabled and settings.address == self._address

    def close(self) -> None:
        if self.listener:
            self.listener.close()

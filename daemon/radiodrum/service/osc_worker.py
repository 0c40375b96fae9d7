"""A worker that sends its own results to the OSC destinations."""

from radiodrum.outputs.addresses import Address
from radiodrum.outputs.osc import OscOutput, packet
from radiodrum.service.link import Link
from radiodrum.service.protocol import Begin, Configure
from radiodrum.service.worker import Worker


class OscWorker(Worker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        self._osc = OscOutput(self.setup.settings.osc, self.setup.scale)

    def handle(self, message: object) -> None:
        super().handle(message)
        if isinstance(message, Configure):
            self._osc.configure(self.setup.settings.osc, self.setup.scale)

    def publish(self, address: Address, *values: float) -> None:
        self._osc.send(packet(address, *values))

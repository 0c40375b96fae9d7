"""Everything that a page may ask for. None of it can name a file."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from radiodrum.workers.monitor.kits.requests import KitRequest
from radiodrum.workers.monitor.request import PageRequest

_Share = Annotated[float, Meta(ge=0, le=1)]


class HelloRequest(PageRequest):
    pass


class PanicRequest(PageRequest):
    pass


class SaveRequest(PageRequest):
    pass


class RevertRequest(PageRequest):
    pass


class SetSensitivityRequest(PageRequest):
    value: float


class SetMetreRequest(PageRequest):
    metre: str


class MarkOneRequest(PageRequest):
    pass


class DriveSongRequest(PageRequest):
    action: Literal["start", "stop", "continue", "realign"]


class CalibrateRequest(PageRequest):
    sticks: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=2)], ...], Meta(max_length=2)
    ]  # none cancels
    full: bool = False


class PointRequest(PageRequest):
    """Moves the demo's stick, and with a strength strikes."""

    x: _Share
    y: _Share
    strength: _Share = 0.0


Request = (
    HelloRequest
    | PanicRequest
    | SaveRequest
    | RevertRequest
    | SetSensitivityRequest
    | KitRequest
    | SetMetreRequest
    | MarkOneRequest
    | DriveSongRequest
    | CalibrateRequest
    | PointRequest
)
_DECODER = msgspec.json.Decoder(Request)


def parse_request(text: str) -> Request | None:
    try:
        request: Request = _DECODER.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return None
    return request

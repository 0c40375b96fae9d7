"""Everything that a page may ask for. None of it can name a file."""

from typing import Annotated, Any

import msgspec
from msgspec import Meta

_Share = Annotated[float, Meta(ge=0, le=1)]


class _Request(msgspec.Struct, tag=True, forbid_unknown_fields=True):
    pass


class Hello(_Request):
    pass


class Panic(_Request):
    pass


class Save(_Request):
    pass


class Revert(_Request):
    pass


class SetSensitivity(_Request):
    value: float


class ChooseMapping(_Request):
    name: str


class EditMapping(_Request):
    name: str
    mapping: dict[str, Any]


class Calibrate(_Request):
    sticks: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=2)], ...], Meta(max_length=2)
    ]  # none cancels
    full: bool = False


class Point(_Request):
    """Moves the demo's stick, and with a strength strikes."""

    x: _Share
    y: _Share
    strength: _Share = 0.0


Request = (
    Hello | Panic | Save | Revert | SetSensitivity | ChooseMapping | EditMapping | Calibrate | Point
)
_DECODER = msgspec.json.Decoder(Request)


def parse_request(text: str) -> Request | None:
    try:
        request: Request = _DECODER.decode(text)
    except (msgspec.DecodeError, RecursionError):
        return None
    return request

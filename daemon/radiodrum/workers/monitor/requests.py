"""Everything that a page may ask for. None of it can name a file."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

_Share = Annotated[float, Meta(ge=0, le=1)]


def _type_name(name: str) -> str:
    """As the page writes it."""
    return name.removesuffix("Request")


class _Request(msgspec.Struct, tag=_type_name, forbid_unknown_fields=True):
    pass


class HelloRequest(_Request):
    pass


class PanicRequest(_Request):
    pass


class SaveRequest(_Request):
    pass


class RevertRequest(_Request):
    pass


class SetSensitivityRequest(_Request):
    value: float


class ChooseMappingRequest(_Request):
    name: str


class EditMappingRequest(_Request):
    name: str
    mapping: dict[str, Any]


class SetMetreRequest(_Request):
    metre: str


class MarkOneRequest(_Request):
    pass


class DriveSongRequest(_Request):
    action: Literal["start", "stop", "continue", "realign"]


class CalibrateRequest(_Request):
    sticks: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=2)], ...], Meta(max_length=2)
    ]  # none cancels
    full: bool = False


class PointRequest(_Request):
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
    | ChooseMappingRequest
    | EditMappingRequest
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

"""Everything that a page may ask for. None of it can name a file."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from radiodrum.errors import InputError, quoted
from radiodrum.files.toml import standard_word
from radiodrum.workers.monitor.kits.requests import KitRequest
from radiodrum.workers.monitor.request import PageRequest, RequestId

_Share = Annotated[float, Meta(ge=0, le=1)]

# The keys that `Set` takes. audio.device is not one, since it needs the warning about speakers.
SETTABLE = (
    *(f"audio.{key}" for key in ("sample_rate_hz", "block_samples", "antenna_inputs")),
    *(f"sticks.{stick}.{key}" for stick in (1, 2) for key in ("carrier_hz", "output", "level")),
    "tracking.full_pressure_mm",
    *(f"whacks.{key}" for key in ("sensitivity", "full_speed_m_s", "lookahead_ms")),
    *(f"midi.{key}" for key in ("system", "ports", "inputs", "clock")),
    *(f"midi.switching.{key}" for key in ("channel", "program_cc", "next_cc", "previous_cc")),
    "osc.destinations",
    "tempo.metre",
    "tempo.count_in",
    *(f"conductor.{key}" for key in ("source", "strokes", "loop")),
    "partials.input",
)


class HelloRequest(PageRequest):
    pass


class PanicRequest(PageRequest):
    pass


class SaveRequest(PageRequest):
    pass


class RevertRequest(PageRequest):
    pass


class SetRequest(PageRequest):
    changes: dict[str, Any]  # all or none


class SetSensitivityRequest(PageRequest):
    value: float


class SetMetreRequest(PageRequest):
    metre: str


class ListDevicesRequest(PageRequest):
    pass


class ChooseDeviceRequest(PageRequest):
    name: str
    speakers_checked: bool = False


class ExamineRequest(PageRequest):
    pass


class RecordRequest(PageRequest):
    on: bool


class TapRequest(PageRequest):
    pass


class ScaleTempoRequest(PageRequest):
    factor: float

    def __post_init__(self) -> None:
        if self.factor not in (0.5, 2):
            raise ValueError("the factor is neither 0.5 nor 2")


class MarkOneRequest(PageRequest):
    pass


class DriveSongRequest(PageRequest):
    action: Literal["start", "stop", "continue", "realign"]


class GoToRequest(PageRequest):
    place: int | str  # a bar, or a marker


class CalibrateRequest(PageRequest):
    sticks: Annotated[
        tuple[Annotated[int, Meta(ge=1, le=2)], ...], Meta(max_length=2)
    ]  # none cancels
    full: bool = False
    sweep: bool = True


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
    | SetRequest
    | ListDevicesRequest
    | ChooseDeviceRequest
    | ExamineRequest
    | RecordRequest
    | TapRequest
    | ScaleTempoRequest
    | MarkOneRequest
    | DriveSongRequest
    | GoToRequest
    | CalibrateRequest
    | PointRequest
)


class UnreadableRequestError(InputError):
    """It is none of these requests."""


class _AnyRequest(msgspec.Struct):
    id: RequestId = ""


def parse_request(text: str) -> Request:
    try:
        fields = msgspec.json.decode(text, type=dict[str, Any])
        fields["type"] = str(fields.get("type")).replace("Mapping", "Kit")  # of earlier releases
        request: Request = msgspec.convert({standard_word(k): fields[k] for k in fields}, Request)
    except (msgspec.DecodeError, RecursionError) as error:
        raise UnreadableRequestError(
            f"the page's request was not understood: {quoted(error)}. Check what you typed, or "
            "load the page again."
        ) from None
    return request


def id_in(text: str) -> str:
    """Also of a request that is wrong in every other way."""
    try:
        return msgspec.json.decode(text, type=_AnyRequest).id
    except (msgspec.DecodeError, RecursionError):
        return ""

"""Everything that a page may ask for. None of it can name a file.

The daemon's commands come from the table in ipc/commands.py. The classes here are the requests that
this process carries out itself. `make lint` makes the page's types from both.
"""

import operator
from functools import reduce
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from radiodrum.errors import InputError, quoted
from radiodrum.files.syntax_limits import check_syntax_limits
from radiodrum.files.toml import standard_word
from radiodrum.ipc.commands import SPECS, Arrival, Request
from radiodrum.settings.zone import Share, StickNumber

_Id = Annotated[str, Meta(max_length=64)]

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


def _type_name(name: str) -> str:
    """As the page writes it."""
    return name.removesuffix("Request")


class PageRequest(msgspec.Struct, tag=_type_name, forbid_unknown_fields=True, kw_only=True):
    id: _Id = ""  # by which a page knows the answer to it: the page's name, a hyphen and a count


class EditorRequest(PageRequest):
    """The editor takes these one at a time. It answers each with a "setup" report."""


class KitRequest(EditorRequest):
    """The editor answers it with a "kits" report."""


class HelloRequest(EditorRequest):
    pass


class SaveRequest(EditorRequest):
    pass


class RevertRequest(EditorRequest):
    pass


class SetRequest(EditorRequest):
    changes: dict[str, Any]  # all or none


class ChooseKitRequest(KitRequest):
    name: str


class EditKitRequest(KitRequest):
    name: str
    kit: dict[str, Any]
    step: Annotated[str, Meta(max_length=64)] = ""  # the edits of one drag are undone together
    revision: int | None = None  # of the report whose table was edited


class NewKitRequest(KitRequest):
    name: str
    example: str = ""
    base: str = ""


class CopyKitRequest(KitRequest):
    name: str
    to: str


class RenameKitRequest(KitRequest):
    name: str
    to: str


class DeleteKitRequest(KitRequest):
    name: str


class ImportKitsRequest(KitRequest):
    data: bytes  # the file itself, never its name


class ExportKitRequest(KitRequest):
    name: str


class UndoRequest(KitRequest):
    pass


class RedoRequest(KitRequest):
    pass


class SoloRequest(PageRequest):
    control: str


class ListDevicesRequest(PageRequest):
    pass


class ChooseDeviceRequest(PageRequest):
    name: str
    speakers_checked: bool = False


class ExamineRequest(PageRequest):
    pass


class CalibrateRequest(PageRequest):
    sticks: Annotated[tuple[StickNumber, ...], Meta(max_length=2)]  # none cancels
    full: bool = False
    sweep: bool = True


class PointRequest(PageRequest):
    """Moves the demo's stick, and with a strength strikes."""

    x: Share
    y: Share
    strength: Share = 0.0


def _leaves(kind: type[PageRequest]) -> list[type[PageRequest]]:
    return [leaf for each in kind.__subclasses__() for leaf in _leaves(each)] or [kind]


_SPEC_OF = {
    msgspec.defstruct(spec.page, spec.arguments.items(), bases=(PageRequest,)): spec
    for spec in SPECS
    if spec.page
}
REQUEST_TYPES = _leaves(PageRequest)
_ANY_REQUEST = reduce(operator.or_, REQUEST_TYPES)


class UnreadableRequestError(InputError):
    """It is none of these requests."""


class _WithId(msgspec.Struct):
    id: _Id = ""


def parse_request(text: str, came_s: float = 0.0) -> PageRequest | Request:
    try:
        check_syntax_limits(text)
        fields = msgspec.json.decode(text, type=dict[str, Any])
        fields["type"] = str(fields.get("type")).replace("Mapping", "Kit")  # of earlier releases
        fields = {standard_word(key): value for key, value in fields.items()}
        request: PageRequest = msgspec.convert(fields, _ANY_REQUEST)
        if (spec := _SPEC_OF.get(type(request))) is None:
            return request
        values = [getattr(request, name) for name in spec.arguments]
        return Request(spec.command(Arrival(came_s), values), id=request.id)
    except (msgspec.DecodeError, ValueError, InputError) as error:
        raise UnreadableRequestError(
            f"the page's request was not understood: {quoted(error)}. Check what you typed, or "
            "load the page again."
        ) from None


def id_in(text: str) -> str:
    """Also of a request that is wrong in every other way."""
    try:
        return msgspec.json.decode(text, type=_WithId).id
    except (msgspec.DecodeError, RecursionError):
        return ""

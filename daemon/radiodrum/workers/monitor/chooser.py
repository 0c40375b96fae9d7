"""Lists the interfaces and the synths for the page, and takes the interface that it chooses.

JACK can stall if one client leaves as another joins, so a listing and a new stream take turns.
"""

import math
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import msgspec

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.ipc.commands import Change, Request
from radiodrum.ipc.heartbeats import OpenDevice
from radiodrum.ipc.messages import Status
from radiodrum.ipc.roles import State
from radiodrum.settings.schema import Settings
from radiodrum.setup.equipment import Equipment, Interface
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.reports import PageData, notice
from radiodrum.workers.monitor.requests import ChooseDeviceRequest

# Python may have to come off a slow card, and each sound card is opened twice.
_LISTING_S = 12.0
_LEAVING_S = 1.0  # for it to disconnect from the servers, once it is told to end
_STREAM_FIRST_S = 4.0  # how long a listing waits for a stream that is being opened


def list_equipment(command: Sequence[str], patience_s: float = _LISTING_S) -> Equipment:
    """Returns only once the process has ended, and so has left every server."""
    try:
        lister = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        return msgspec.json.decode(lister.communicate(timeout=patience_s)[0], type=Equipment)
    except subprocess.TimeoutExpired:
        for end in (lister.terminate, lister.kill):
            end()
            with suppress(subprocess.TimeoutExpired):
                lister.communicate(timeout=_LEAVING_S)
        cause = "a sound system does not answer"
    except (OSError, msgspec.DecodeError):
        cause = "the search failed"
    raise RadiodrumError(
        f"the devices could not be listed: {cause}. Restart JACK or PipeWire, or replug the "
        "interface, and press Look again."
    )


def with_device_in_use(equipment: Equipment, own: OpenDevice | None) -> Equipment:
    """To another process, the card that plays is merely busy."""
    if own is None:
        return equipment
    others = (each for each in equipment.audio if each.name != own.name)
    ours = Interface(own.name, own.address, own.about)
    audio = ours, *(each for each in others if not (each.trouble and each.address == own.address))
    return msgspec.structs.replace(equipment, audio=audio)


class DeviceChooser:
    def __init__(
        self, submit: Callable[[Request], None], broadcast: Callable[[PageData], None]
    ) -> None:
        self._submit, self._broadcast = submit, broadcast
        self._executor = ThreadPoolExecutor(1)
        self._listing: Future[Equipment] | None = None
        self._asked_s, self._request_id = math.inf, ""
        self._listed: dict[str, Interface] = {}
        self._put_off: tuple[Interface, str] | None = None

    def list_soon(self, request_id: str, now_s: float) -> None:
        """A listing that is under way answers this too."""
        self._request_id = request_id
        if self._listing is None:
            self._asked_s = min(self._asked_s, now_s)

    def choose(self, request: ChooseDeviceRequest, settings: Settings) -> None:
        if not request.speakers_checked:
            raise InputError(
                "the carriers can burn a tweeter. Check that no loudspeaker or headphones are on "
                "the sticks' outputs, and tick the box."
            )
        if (interface := self._listed.get(request.name)) is None:
            raise InputError(f"{quoted(request.name)} is not in the list. Press Look again.")
        if interface.trouble:
            raise InputError(interface.trouble)
        if self._listing:
            self._put_off = interface, request.id
        else:
            self._take(interface, request.id, settings)

    def _take(self, interface: Interface, request_id: str, settings: Settings) -> None:
        adapted = interface.adaptation(settings)
        named = {"audio.device": interface.name, "audio.whole_name": True}
        self._submit(Request(Change(named | adapted), id=request_id))
        text = f"{quoted(interface.name)} is chosen."
        if rate_hz := adapted.get("audio.sample_rate_hz"):
            text += f" It cannot run at {settings.audio.sample_rate_hz} Hz, so runs at {rate_hz} Hz"
            low_hz = [hz for key, hz in adapted.items() if key.endswith("carrier_hz")]
            lowered = ", with carriers at {} and {} Hz, which young ears can hear."
            text += lowered.format(*low_hz) if low_hz else "."
        self._broadcast(notice(text, request_id=request_id))

    def step(self, settings: Settings, status: Status, now_s: float) -> None:
        if self._listing and self._listing.done():
            listing, self._listing = self._listing, None
            self._report(listing, status.audio.device)
            if self._put_off:
                self._take(*self._put_off, settings)
                self._put_off = None
        if now_s >= self._asked_s + _STREAM_FIRST_S * (status.state is State.STARTING):
            rate = str(settings.audio.sample_rate_hz)
            command = [sys.executable, "-P", "-m", "radiodrum.setup.survey", rate]
            self._listing, self._asked_s = self._executor.submit(list_equipment, command), math.inf

    def _report(self, listing: Future[Equipment], own: OpenDevice | None) -> None:
        try:
            found = listing.result()
        except RadiodrumError as error:
            self._broadcast(notice(str(error), fault=True, request_id=self._request_id))
            found = Equipment(advice=str(error))
        found = with_device_in_use(found, own)
        self._listed = {each.name: each for each in reversed(found.audio)}
        self._broadcast(_devices_report(found))


def _devices_report(found: Equipment) -> PageData:
    advice = found.advice
    if not advice and all(each.trouble for each in found.audio):
        remedy = "Plug one in" if sys.platform == "darwin" else "Plug one in, or start JACK,"
        advice = f"No interface with 4 inputs and 2 outputs is free. {remedy} and look again."
    audio = [
        {"name": d.name, "about": d.about, "usable": not d.trouble, "trouble": for_page(d.trouble)}
        for d in found.audio
    ]
    midi = {"midi": found.midi, "midi_trouble": for_page(found.midi_trouble)}
    return {"type": "devices", "audio": audio, "advice": advice, **midi}

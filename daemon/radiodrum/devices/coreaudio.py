"""Watches a Core Audio device, which PortAudio does not. None of this has run on a Mac.

When the device goes, Core Audio may move its stream to the default output and go on calling back.
"""

import ctypes
from collections.abc import Callable
from ctypes import byref, c_int32, c_long, c_uint32, c_void_p, sizeof

from radiodrum.system.frameworks import framework

_SYSTEM_OBJECT = 1
# Core Audio names its properties by four letters.
_IS_ALIVE, _RUN_LOOP = b"livn", b"rnlp"
_ALL_PARTS, _PRESENT_PARTS = b"grup", b"agrp"  # of an Aggregate Device

_Listener = ctypes.CFUNCTYPE(c_int32, c_uint32, c_uint32, c_void_p, c_void_p)


def _address(selector: bytes) -> ctypes.Array[c_uint32]:
    """In the global scope, and of the main element."""
    return (c_uint32 * 3)(int.from_bytes(selector), int.from_bytes(b"glob"), 0)


def _read(device: int, selector: bytes, into: "ctypes._CData") -> int:
    """The number of bytes, which is 0 if the device lacks the property or has gone."""
    size = c_uint32(sizeof(into))
    failed = framework("CoreAudio").AudioObjectGetPropertyData(
        device, _address(selector), 0, None, byref(size), byref(into)
    )
    return 0 if failed else size.value


def _lacks_a_part(device: int) -> bool:
    if not _read(device, _ALL_PARTS, names := c_void_p()) or not names:
        return False
    foundation = framework("CoreFoundation")
    foundation.CFArrayGetCount.restype = c_long
    present = (c_uint32 * foundation.CFArrayGetCount(names))()
    foundation.CFRelease(names)
    return _read(device, _PRESENT_PARTS, present) < sizeof(present)


class DeviceWatch:
    def __init__(self, device: int, on_loss: Callable[[], None]) -> None:
        """`on_loss` is called at once, on a thread of Core Audio's that carries no audio."""
        self._device, self._on_loss, self._fault = device, on_loss, ""
        self._listener = _Listener(self._hear)
        core_audio, no_loop = framework("CoreAudio"), c_void_p()
        # Otherwise its news waits for the main thread's run loop, which never runs here.
        core_audio.AudioObjectSetPropertyData(
            _SYSTEM_OBJECT, _address(_RUN_LOOP), 0, None, sizeof(no_loop), byref(no_loop)
        )
        self._subscribe(core_audio.AudioObjectAddPropertyListener)

    def _subscribe(self, call: Callable[..., int]) -> None:
        for selector in (_IS_ALIVE, _PRESENT_PARTS):
            call(self._device, _address(selector), self._listener, None)

    def _hear(self, *_: object) -> int:
        if self.fault():
            self._on_loss()
        return 0

    def fault(self) -> str:
        """It stays even if the device is back, since the stream may not be."""
        if not (_read(self._device, _IS_ALIVE, alive := c_uint32()) and alive.value):
            self._fault = "was unplugged"
        elif _lacks_a_part(self._device):  # the channels of the other parts then move up
            self._fault = "lacks one of the devices that Audio MIDI Setup has in it"
        return self._fault

    def close(self) -> None:
        self._subscribe(framework("CoreAudio").AudioObjectRemovePropertyListener)

"""Stands in for libjack, so that a test can run the core's callbacks one cycle at a time."""

from radiodrum._core import ffi


class FakeJack:
    """A port is its own buffer. MIDI that is written is kept with its frame."""

    def __init__(self, frame, rate_hz=96_000):
        self.frame, self.written = frame, []
        functions = {
            "get_sample_rate": lambda _: rate_hz,
            "last_frame_time": lambda _: self.frame % 2**32,
            "port_get_buffer": lambda port, _: port,
            "midi_clear_buffer": lambda _: None,
            "midi_event_write": self._write,
        }
        fields = dict(ffi.typeof("rd_jack_library").fields)
        self._callbacks = {
            name: ffi.callback(fields[name].type, f) for name, f in functions.items()
        }
        self.library = ffi.new("rd_jack_library *", self._callbacks)

    def _write(self, _, offset, data, size):
        self.written.append((self.frame + offset, tuple(data[0:size])))
        return 0

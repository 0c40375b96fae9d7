"""Small inputs that would cost a lot, each with the words of its refusal."""

import base64
import json

import av
import numpy as np

from tests.audio_files.recorders import chunk, format_chunk, wave


def repeated(template, count):
    return "".join(template.replace("@", str(n)) for n in range(count))


def chain(bases, zones=""):
    links = (f'[kits.k{n + 1}]\nbase = "K{n}"\n' for n in range(bases))
    return f"[kits.k0]\nzones = [{zones}]\n" + "".join(links)


def on_one_base(kits, zones):
    return f"[kits.all]\nzones = [{zones}]\n" + repeated('[kits.k@]\nbase = "all"\n', kits)


def fullest_page():
    """As many kits and zones as the page will make, in nearly 1 MB."""
    layers = ", ".join(f"{{velocity = {n}, note = {n // 2}}}" for n in range(40, 120, 10))
    zone = (
        '[[kits.k@.zones]]\nname = "Snare of @"\nstick = 1\nx = [0.125, 0.25]\ny = [0.5, 0.75]\n'
        f'note = "Snare"\nchannel = 10\nlength_ms = 200.0\nchoke = 1\nlayers = [{layers}]\n\n'
    )
    return repeated(zone * 16, 128)


_TOGGLES = '{kind = "toggle", columns = 60, rows = 2, cc = 0},'
GRID = "{columns = 64, rows = 64, notes = [" + "60," * 4096 + "]},"
_PARTS, _DEEP, _ITEMS = "6 dotted parts", "nested more than 10 deep", "250,000 keys, values"
_LONG, _ZONES, _CELLS = "more than 1000 characters", "65,536 zones", "262,144 cells"

TOML = {
    "A key of 30,000 parts": ("a." * 30_000 + "a = 1", _PARTS),
    "A key of 30,000 quoted parts": ("\"a\" . 'b'." * 15_000 + "a = 1", _PARTS),
    "A header of 200,000 parts": ("[" + "a." * 200_000 + "a]", _PARTS),
    "A key of 30,000 parts in an inline table": ("a = {" + "a." * 30_000 + "a = 1}", _PARTS),
    "100 keys of 1000 parts": (repeated("k@" + ".a" * 999 + " = 1\n", 100), _PARTS),
    "50,000 keys of 6 parts": (repeated("k@" + ".a" * 5 + "=1\n", 50_000), _ITEMS),
    "Lists 100,000 deep": ("a = " + "[" * 100_000, _DEEP),
    "Inline tables 50,000 deep": ("a = " + "{a=" * 50_000, _DEEP),
    "A list of 500,000 numbers": ("a = [" + "1," * 500_000 + "]", _ITEMS),
    "A number of 200,000 digits": ("version = " + "9" * 200_000, _LONG),
    "A number of 200,000 hexadecimal digits": ("version = 0x" + "f" * 200_000, _LONG),
    "A name of 100,000 letters": (f'[kits."{"ab" * 50_000}"]\nbase = "{"ba" * 50_000}"', _LONG),
    "A note of 200,000 letters": (chain(0, f'{{note = "Snare{"_" * 200_000}"}}'), _LONG),
    "A chain of 900 bases": (chain(900), "more than 512 kits"),
    "A chain of 500 bases": (chain(500, "{}," * 256), "more than 128 bases"),
    "20,000 kits": (repeated("[kits.k@]\n", 20_000), "more than 512 kits"),
    "500 kits on a base of 256 zones of 120 cells": (on_one_base(500, _TOGGLES * 256), _CELLS),
    "100 kits on a base of 10 zones of 4096 cells": (on_one_base(100, GRID * 10), _CELLS),
    "A file of 2 MB": ("#\n" * 2**20, "larger than"),
}
# These are within the limits of the text, so all of each is parsed before it is refused.
PARSED = {
    "20,000 keys of 6 parts": (
        "[" + "a." * 5 + "a]\n" + repeated("k@" + ".a" * 5 + "=1\n", 20_000),
        "unknown key",
    ),
    "120,000 zones": (repeated("[kits.k@]\nzones = [" + "{}," * 256 + "]\n", 470), _ZONES),
    "245,000 notes, and a kit that builds on them": (on_one_base(1, GRID * 60), _CELLS),
}


def as_import(text):
    data = base64.b64encode(text.encode()).decode()
    return f'"type": "ImportKits", "data": "{data}"'


def _setting(value):
    return '"type": "Set", "changes": {"midi.ports": ' + value + "}"


REQUESTS = {
    "A list 600 deep": (_setting("[" * 600 + "]" * 600), _DEEP),
    "Tables 600 deep": (_setting('{"a":' * 600 + "1" + "}" * 600), _DEEP),
    "A list of 255,000 numbers": (_setting("[" + "1," * 255_000 + "1]"), _ITEMS),
    "A number of 200,000 digits": (_setting("9" * 200_000), _LONG),
    "A name of 200,000 letters": (_setting(json.dumps(["a" * 200_000])), _LONG),
}


# Above a list of times, these only make it slow to find that the list has no header.
WIDE_TITLES = {
    "A time of day before 99,000 spaces": "1:00:00" + " " * 99_000 + "b\n",
    "49 lines of 2000 names": "".join(repeated(f"a{n} b@,", 2000) + "\n" for n in range(49)),
}


def tempo_of(text):
    def write(folder):
        (folder / "in.txt").write_text(text)
        return "tempo", folder / "in.txt"

    return write


def _conducting(folder, times_s, rate_hz):
    (folder / "in.csv").write_text("time_s,height_m\n" + "".join(f"{t},0.1\n" for t in times_s))
    (folder / "in.wav").write_bytes(wave(format_chunk(rate_hz, 1), chunk(b"data", bytes(4000))))
    (folder / "beats.txt").write_text(f"0\n{500 / rate_hz}\n")
    music = "--recording", folder / "in.wav", "--beats", folder / "beats.txt"
    return "conduct", folder / "in.csv", *music


def with_gaps(path, gaps, gap_s, rate_hz=48_000):
    """Packets of ten samples, whose time stamps are that far apart."""
    with av.open(str(path), "w") as file:
        stream = file.add_stream("pcm_s16le", rate_hz, layout="stereo")
        for n in range(gaps + 1):
            frame = av.AudioFrame.from_ndarray(np.full((1, 20), 2**14, np.int16), "s16", "stereo")
            frame.sample_rate, frame.pts = rate_hz, n * gap_s * rate_hz
            file.mux(stream.encode(frame))
    return path


_PAUSES_S = [590 * k + n / 50 for k in range(1000) for n in range(3)]
# What writes each into a folder, and gives the command that reads it.
FILES = {
    "A table with one row of 2000 columns, and 100,000 of one": (
        tempo_of("time_s" + repeated(",a@", 1999) + "\n1" + ",1" * 1999 + "\n1" * 100_000),
        "32 columns short",
    ),
    "A layer with a tag of 200,000 lines": (
        tempo_of('<sv>\n<a b="' + "x\n" * 200_000),
        "more than 100,000 bytes",
    ),
    "A motion with a week of pauses": (
        lambda folder: _conducting(folder, _PAUSES_S, 44_100),
        "more than 3 hours",
    ),
    "A recording at 500 MHz": (
        lambda folder: _conducting(folder, np.arange(300) / 50, 500_000_000),
        "above 3072000 Hz",
    ),
    "A sound with a week of gaps": (
        lambda folder: ("tempo", with_gaps(folder / "in.mka", 1000, 590)),
        "10 bytes for each second",
    ),
}

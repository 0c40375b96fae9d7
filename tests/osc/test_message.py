import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_message_builder import build_msg

from radiodrum.osc.port import Received, parse_packet
from tests.processes import bundle

# From liblo 0.31: oscsend - /a ihfdsScmTFNI 1 2 0.5 0.25 a left x 00903c40
LIBLO = bytes.fromhex(
    "2f610000 2c696866647353636d54464e49000000 00000001 0000000000000002 3f000000"
    "3fd0000000000000 61000000 6c65667400000000 00000078 00903c40"
)
# From SuperCollider 3.13: ["/a", \left, inf, Int8Array[1, 2, 3], $[, 0.5, $[, "in", $], $], 1.5]
SUPERCOLLIDER = bytes.fromhex(
    "2f610000 2c7366625b665b735d5d6600 6c65667400000000 7f800000 0000000301020300 3f000000"
    "696e0000 3fc00000"
)


def message(tags, data=b""):
    return b"/a\0\0," + tags + bytes(4 - (len(tags) + 1) % 4) + data


def test_every_type_that_liblo_and_supercollider_send_is_read():
    assert parse_packet(bundle(LIBLO, SUPERCOLLIDER)) == [
        ("/a", [1, 2, 0.5, 0.25, "a", "left", "x", b"\0\x90\x3c\x40", True, False, None, None]),
        ("/a", ["left", math.inf, b"\1\2\3", 0.5, "in", 1.5]),
    ]


@pytest.mark.parametrize(
    ("tags", "before"),
    [
        *[(b"Sff", b"left\0\0\0\0"), (b"cff", b"\0\0\0x"), (b"rff", b"\xff" * 4)],
        *[(b"tff", b"\xff" * 8), (b"bff", bytes(4)), (b"[ff]", b""), (b"[]f[[f]]", b"")],
    ],
)
def test_the_numbers_are_found_among_what_is_no_number(tags, before):
    (found,) = parse_packet(message(tags, before + struct.pack(">ff", 0.25, 0.5)))
    assert Received(*found, None, 0).numbers == [0.25, 0.5]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (message(b"uf", bytes(8)), '"/a" has the type "u", which OSC 1.0 does not have'),
        (message(b"ff", bytes(4)), '"/a" is cut short'),
        (message(b"bf", b"\xff\xff\xff\xfc" + bytes(4)), "is cut short"),
        (message(b"s", b"\xe9\0\0\0"), "not in UTF-8"),
        (message(b"[f", bytes(4)), "not written as OSC requires"),
        (message(b"]f[", bytes(4)), "not written as OSC requires"),
        (b"/a\0\0f\0\0\0" + bytes(4), "not written as OSC requires"),
    ],
)
def test_a_message_that_cannot_be_read_is_dropped_alone_with_its_reason(caplog, data, reason):
    assert parse_packet(bundle(data, message(b"T"))) == [("/a", [True])]
    assert [reason in said for said in caplog.messages] == [True]


def test_a_message_cut_anywhere_after_its_address_is_dropped():
    assert not any(parse_packet(LIBLO[:end]) for end in range(5, len(LIBLO)))


def test_a_last_float_may_lack_its_zeros():
    assert parse_packet(message(b"f", b"\x3f\x80")) == [("/a", [1.0])]


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=9)
NUMBER = st.integers(-(2**62), 2**62) | st.floats(width=32, allow_nan=False) | st.booleans()


@given(st.lists(TEXT | NUMBER | st.none() | st.binary(min_size=1, max_size=9), max_size=8))
def test_it_reads_what_python_osc_writes(values):
    assert parse_packet(build_msg("/a/b", values).dgram) == [("/a/b", values)]

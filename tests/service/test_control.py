import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_message_builder import build_msg

from radiodrum.service.control import COMMANDS, commands_in
from radiodrum.service.osc_port import parse_packet


def parse_commands(data):
    return [(c.name, c.values) for c in commands_in((each, None) for each in parse_packet(data))]


def message(name, *values):
    return build_msg(f"/radiodrum/{name}", list(values)).dgram


def bundle(*parts):
    return b"#bundle\0" + bytes(8) + b"".join(len(part).to_bytes(4) + part for part in parts)


@pytest.mark.parametrize(
    ("data", "commands"),
    [
        (message("panic"), [("panic", ())]),
        (message("panic", 1), [("panic", ())]),
        (message("sensitivity", 1), [("sensitivity", (1,))]),
        (
            bundle(message("reload"), bundle(message("mapping", "kit"))),
            [("reload", ()), ("mapping", ("kit",))],
        ),
        (message("reload", "other.toml"), []),
        (message("record", "take.wav"), []),
        (message("sensitivity", float("nan")), []),
        (message("mapping", "k" * 2000), []),
        (message("tempo/tap", 0), []),
        (message("tempo/range", 60, 90.5), [("tempo/range", (60, 90.5))]),
        (message("quit"), []),
        (b"#bundle\0" + bytes(8) + (-4).to_bytes(4, signed=True), []),
    ],
)
def test_only_well_formed_commands_are_obeyed(data, commands):
    assert parse_commands(data) == commands


@given(
    st.sampled_from([b"", message("mapping", "kit")[:22], message("panic")[:21], bundle()]),
    st.binary(),
)
def test_any_bytes_give_known_commands_or_none(start, rest):
    assert all(name in COMMANDS for name, _ in parse_commands(start + rest))

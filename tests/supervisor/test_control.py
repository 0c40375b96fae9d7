from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.osc_message_builder import build_msg

from radiodrum.ipc.commands import (
    Change,
    Command,
    DriveSong,
    MarkOne,
    Panic,
    Reload,
    ScaleTempo,
    SendStatus,
    SwitchRecording,
    TapTempo,
)
from radiodrum.osc.port import OscPort, Received, parse_packet
from radiodrum.supervisor.control import commands_in
from tests.processes import Receiver, bundle, free_port
from tests.processes import command_message as message


def parse_commands(data):
    received = (Received(*each, "asker", 7.0) for each in parse_packet(data))
    return [command for each in received for command in commands_in(each)]


@pytest.mark.parametrize(
    ("data", "commands"),
    [
        (message("panic"), [Panic()]),
        (message("panic", 1), [Panic()]),
        (message("sensitivity", 1), [Change({"whacks.sensitivity": 1})]),
        (
            bundle(message("reload"), bundle(message("kit", "brushes"))),
            [Reload(), Change({"midi.kit": "brushes"})],
        ),
        (message("reload", "other.toml"), []),
        (message("record", "take.wav"), []),
        (message("sensitivity", float("nan")), []),
        (message("kit", "k" * 2000), []),
        (message("tempo/tap", 0), []),
        (
            message("tempo/range", 60, 90.5),
            [Change({"tempo.slowest_bpm": 60, "tempo.fastest_bpm": 90.5})],
        ),
        (message("tempo/metre", "6/8"), [Change({"tempo.metre": "6/8"})]),
        (message("tempo/metre", 7), [Change({"tempo.metre": "7"})]),
        (message("tempo/metre", 7.0), [Change({"tempo.metre": "7"})]),
        (message("tempo/metre"), []),
        (message("tempo/one", 1), [MarkOne(7.0)]),
        (message("transport/{stop,continue}"), [DriveSong("stop"), DriveSong("continue")]),
        (message("transport/start", 0), []),
        (message("quit"), []),
        (b"#bundle\0" + bytes(8) + (-4).to_bytes(4, signed=True), []),
    ],
)
def test_only_well_formed_commands_are_obeyed(data, commands):
    assert parse_commands(data) == commands


def test_a_bundle_keeps_its_order_and_its_repeats_whatever_its_length_or_time_tag():
    parts = [message("record", 0), message("record", 1), message("tempo/half")] * 100
    in_2036 = bundle(*parts, time_tag=0xFFFF_FFFF << 32)
    assert (
        parse_commands(in_2036)
        == [SwitchRecording(False), SwitchRecording(True), ScaleTempo(0.5)] * 100
    )


def test_a_bad_message_does_not_take_its_bundle_with_it():
    parts = (
        message("reload"),
        b"junk",
        message("kit", "k" * 2000),
        message("no"),
        message("panic"),
    )
    assert parse_commands(bundle(*parts)) == [Reload(), Panic()]


@pytest.mark.parametrize("tag", [b",N\0\0", b",T\0\0", b",I\0\0", b""], ids=repr)
def test_nil_and_its_like_are_triggers(tag):
    assert parse_commands(b"/radiodrum/tempo/tap\0\0\0\0" + tag) == [TapTempo(7.0)]
    assert parse_commands(b"/radiodrum/kit\0\0" + tag) == []


@pytest.mark.parametrize(
    ("pattern", "values", "commands"),
    [
        ("/radiodrum/pani?", [], [Panic()]),
        ("/*/panic", [], [Panic()]),
        ("/radiodrum/tempo/{half,double}", [None], [ScaleTempo(0.5), ScaleTempo(2)]),
        ("/radiodrum/*", [], [Panic(), Reload(), SendStatus("asker")]),
        ("/radiodrum/[l-n]*", ["brushes"], [Change({"midi.kit": "brushes"})]),
        ("/radiodrum/mapping", ["brushes"], [Change({"midi.kit": "brushes"})]),
        ("/radiodrum/{kit,mapping}", ["brushes"], [Change({"midi.kit": "brushes"})]),
        ("/radiodrum/re*", [0], [SwitchRecording(False)]),
    ],
)
def test_a_pattern_runs_every_command_that_it_and_its_arguments_fit(
    caplog, pattern, values, commands
):
    assert parse_commands(build_msg(pattern, values).dgram) == commands
    assert not caplog.messages


def test_what_is_ignored_is_explained(caplog):
    parse_commands(bundle(message("tempo/r*", 60), message("x*"), message("panic", 0)))
    assert len(caplog.messages) == 2
    assert "/radiodrum/tempo/range takes two numbers" in caplog.messages[0]
    assert '"/radiodrum/x*" is unknown' in caplog.messages[1]
    parse_commands(message("tempo/metre", 6, 8))
    assert "/radiodrum/tempo/metre takes one name or one number" in caplog.messages[2]


@given(
    st.sampled_from([b"", message("kit", "brushes")[:18], message("panic")[:21], bundle()]),
    st.binary(),
)
def test_any_bytes_give_known_commands_or_none(start, rest):
    assert all(isinstance(command, Command) for command in parse_commands(start + rest))


def test_a_flood_of_bad_bundles_is_read_a_little_at_a_time_with_one_warning_each(caplog):
    with closing(OscPort("")) as receiving, Receiver() as sender:
        receiving.listen_on(f"127.0.0.1:{(port := free_port())}")
        for data in [bundle(*[b"junk"] * 1000)] * 5 + [b"x" * 20_000]:
            sender.socket.sendto(data, ("127.0.0.1", port))
        assert receiving.receive(0) == []
        assert caplog.messages == ["a packet was ignored: it is not OSC."]
        for _ in range(5):
            receiving.receive(0)
    assert caplog.messages[5:] == ["a packet was ignored: it is longer than 16384 bytes."]


def test_bundles_may_nest_as_deeply_as_fits():
    data = message("panic")
    for _ in range(800):
        data = bundle(data)
    assert parse_commands(data) == [Panic()]

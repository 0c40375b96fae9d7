import errno
import socket
import sys
import threading
from contextlib import closing

import pytest
from radiodrum._core import ffi, lib

from radiodrum.events import Scale
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput, cannot_send, packet
from radiodrum.settings import address
from radiodrum.settings.schema import Destination, Osc
from radiodrum.workers.audio.publisher import osc_fields
from tests.processes import PATIENCE_S, Receiver, free_port, wait_for

SCALE = Scale(width_m=0.5, depth_m=0.25, height_m=0.5, full_speed_m_s=4)
WHACK = ffi.new("rd_whack *", {"stick": 2, "x_m": 0.125, "y_m": 0.5, "speed_m_s": 1.0})


class SticksOutput(OscOutput):
    """With the C core's sender, told of the hosts as the publisher tells it."""

    def __init__(self, settings):
        super().__init__(settings)
        self._settings, self.core = settings, ffi.gc(lib.rd_osc_create(), lib.rd_osc_destroy)

    def _told(self):
        fields = osc_fields(self._settings, SCALE, self.receivers)
        lib.rd_osc_configure(self.core, ffi.new("rd_osc_settings *", fields))
        return self.core

    def whack(self, whack):
        lib.rd_osc_send_whack(self._told(), whack)

    def position(self, fields, now_s):
        lib.rd_osc_send_positions(self._told(), ffi.new("rd_position[2]", [fields]), now_s)


def output(*destinations, units="unit"):
    return closing(SticksOutput(Osc(units, destinations)))


def test_one_message_carries_both_sticks_while_either_moves():
    longest = "/" + "w" * (address.LONGEST_OSC_ADDRESS - 1)
    with Receiver() as heard, output(Destination(heard.address, both_sticks=longest)) as osc:
        first, second = (1, 1, (0.25, 0.125, 0.5)), (2, 2, (0.5, 0.0625, 0))
        for now_s, sticks in enumerate([[first], [first], [first, second]]):
            lib.rd_osc_send_positions(osc._told(), ffi.new("rd_position[2]", sticks), now_s)
        heard.settle()
    both = [values for _, values in heard.heard[longest]]
    assert both == [[0.5, 0.5, 1, 0, 0, 0], [0.5, 0.5, 1, 1, 0.25, 0]]


def test_only_types_that_pure_data_reads_are_sent():
    assert set("".join(each.types for each in addresses.SENT)) <= set("ifs")
    assert b",fff" in packet(addresses.WHACK, 1, True, 2**40, stick=1)


@pytest.mark.parametrize(
    ("units", "whack", "position", "velocity"),
    [
        ("unit", [0.25, 1, 0.25], [0.5, 0.5, 0], [2, 4, -2]),
        ("metres", [0.125, 0.5, 0.25], [0.25, 0.125, -0.0625], [1, 1, -1]),
    ],
)
def test_coordinates_run_from_0_to_1_or_are_metres(units, whack, position, velocity):
    with Receiver() as heard, output(Destination(heard.address, motion=True), units=units) as osc:
        osc.whack(WHACK)
        osc.position((1, 1, (0.25, 0.125, -0.0625), (1, 1, -1), (0.25, 0.75, 0)), 0)
        wait_for(lambda: heard.of("stick1/modes") == [[0.25, 0.75, 0]], "the last message")
    assert heard.of("stick2/whack") == [whack]
    assert (heard.of("stick1/position"), heard.of("stick1/velocity")) == ([position], [velocity])


def test_each_destination_has_its_own_rate_and_no_position_goes_twice():
    with Receiver() as fast, Receiver() as slow, Receiver() as none:
        rates = (
            Destination(fast.address, 100),
            Destination(slow.address, 25),
            Destination(none.address, 0),
        )
        with output(*rates) as osc:
            for ms in range(2000):  # the stick leaves half way
                osc.position({"sample": 1 + min(ms, 990), "stick": 1}, ms / 1000)
            osc.whack(WHACK)
        wait_for(lambda: fast.whacks and slow.whacks and none.whacks, "the whacks")
    assert [each.count("stick1/position") for each in (fast, slow, none)] == [100, 26, 0]


def test_a_dead_port_and_a_name_that_never_resolves_delay_nobody(monkeypatch):
    real, stuck = socket.getaddrinfo, threading.Event()

    def getaddrinfo(host, *arguments, flags, **options):
        if host == "slow.invalid" and not flags:
            stuck.wait()
        return real(host, *arguments, flags=socket.AI_NUMERICHOST, **options)

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    with Receiver() as heard:
        places = "slow.invalid:9000", f"127.0.0.1:{free_port()}", heard.address
        with output(*map(Destination, places)) as osc:
            for _ in range(50):
                osc.whack(WHACK)
                osc.send(addresses.BEAT, 1)
            wait_for(lambda: heard.whacks == heard.count("beat") == 50, "every whack and beat")
        stuck.set()


def test_a_host_that_moves_is_found_again(monkeypatch):
    def getaddrinfo(host, *_, flags, **__):
        if flags or not homes:
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        return [(socket.AF_INET, 2, 17, "", homes[-1].socket.getsockname())]

    homes = []
    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    for pause in ("_RETRY_S", "_LOOK_AGAIN_S"):
        monkeypatch.setattr(f"radiodrum.osc.output.{pause}", 0.01)
    with Receiver() as first, Receiver() as second, output(Destination("laptop.invalid:9")) as osc:
        for home in (first, second):
            homes.append(home)
            wait_for(lambda: osc.whack(WHACK) or homes[-1].whacks, "a whack")
        assert not osc.faults


@pytest.mark.parametrize(
    ("platform", "host", "error", "named"),
    [
        ("darwin", "laptop", OSError(errno.EHOSTUNREACH, "No route to host"), True),
        ("darwin", "Laptop.Local.", socket.gaierror(socket.EAI_NONAME, "unknown"), True),
        ("darwin", "laptop", socket.gaierror(socket.EAI_NONAME, "unknown"), False),
        ("darwin", "laptop.local", OSError(errno.ENETUNREACH, "Network is unreachable"), False),
        ("linux", "laptop", OSError(errno.EHOSTUNREACH, "No route to host"), False),
    ],
)
def test_macos_is_blamed_only_for_what_it_can_deny(monkeypatch, platform, host, error, named):
    monkeypatch.setattr(sys, "platform", platform)
    message = cannot_send(f"{host}:9000", error)
    assert error.strerror in message
    assert ("Local Network" in message) == named


def test_the_sticks_reach_an_ipv6_address():
    with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as heard:
        heard.bind(("::1", 0))
        heard.settimeout(PATIENCE_S)
        with output(Destination(f"[::1]:{heard.getsockname()[1]}")) as osc:
            osc.whack(WHACK)
            assert heard.recv(100) == packet(addresses.WHACK, 0.25, 1, 0.25, stick=2)


def test_localhost_is_ipv4_even_where_ipv6_comes_first(monkeypatch):
    found = [
        (socket.AF_INET6, 2, 17, "", ("::1", 9, 0, 0)),
        (socket.AF_INET, 2, 17, "", ("127.0.0.1", 9)),
    ]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    assert address.resolve("localhost:9") == (socket.AF_INET, ("127.0.0.1", 9))

import socket
import threading
from contextlib import closing

import pytest

from radiodrum.events import Position, Scale, Whack
from radiodrum.outputs import addresses
from radiodrum.outputs.osc import OscOutput, packet
from radiodrum.settings import address
from radiodrum.settings.schema import Destination, Osc
from tests.processes import Receiver, free_port, wait_for

SCALE = Scale(width_m=0.5, depth_m=0.25, height_m=0.5, full_speed_m_s=4)
WHACK = Whack(0, 0, 2, 0.125, 0.5, 1.0)


def output(*destinations, units="unit"):
    return closing(OscOutput(Osc(units, destinations), SCALE))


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
        osc.positions([Position(1, 1, 0.25, 0.125, -0.0625, 1, 1, -1, 0.25, 0.75, 0)], 0)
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
                osc.positions([Position(min(ms, 990), 1, 0, 0, 0)], ms / 1000)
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
            wait_for(lambda: heard.whacks == 50, "every whack")
        stuck.set()


def test_a_host_that_moves_is_found_again(monkeypatch):
    def getaddrinfo(host, *_, flags, **__):
        if flags or not homes:
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        return [(socket.AF_INET, 2, 17, "", homes[-1].socket.getsockname())]

    homes = []
    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    for pause in ("_RETRY_S", "_LOOK_AGAIN_S"):
        monkeypatch.setattr(f"radiodrum.outputs.osc.{pause}", 0.01)
    with Receiver() as first, Receiver() as second, output(Destination("laptop.invalid:9")) as osc:
        for home in (first, second):
            homes.append(home)
            wait_for(lambda: osc.whack(WHACK) or homes[-1].whacks, "a whack")
        assert not osc.faults


def test_localhost_is_ipv4_even_where_ipv6_comes_first(monkeypatch):
    found = [
        (socket.AF_INET6, 2, 17, "", ("::1", 9, 0, 0)),
        (socket.AF_INET, 2, 17, "", ("127.0.0.1", 9)),
    ]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    assert address.resolve("localhost:9") == (socket.AF_INET, ("127.0.0.1", 9))

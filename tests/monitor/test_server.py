"""Who may use the page, and what its messages can do."""

import asyncio
import http.client
import json
import select
import socket
import time
from contextlib import suppress

import aiohttp
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.errors import InputError
from radiodrum.ipc.commands import SPECS, Request, TapTempo
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.settings.schema import Monitor, Settings
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.requests import REQUEST_TYPES, ImportKitsRequest, parse_request
from radiodrum.workers.monitor.server import LARGEST_BYTES, PageServer, RequestQueue
from tests.processes import Daemon, free_port, wait_for

TOKEN = "a-long-secret-word"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def serve(settings):
    """Always on loopback, whatever address the settings speak of."""
    listener, received = socket.create_server(("127.0.0.1", 0)), []
    PageServer(listener, settings, received.append)
    return listener.getsockname()[1], received


def get(port, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", path, headers=headers | (UPGRADE if "socket" in path else {}))
    response = connection.getresponse()
    connection.close()
    return response


@pytest.mark.parametrize(("path", "welcome"), [("/", 200), ("/socket", 101)])
def test_a_foreign_host_or_origin_is_refused(path, welcome):
    port, _ = serve(Monitor())
    for host in (f"localhost:{port}", f"127.0.0.1:{port}", f"[::1]:{port}"):
        assert get(port, path, Host=host, Origin=f"http://{host}").status == welcome
    for host in ("other.example", f"localhost.other.example:{port}", f"192.0.2.1:{port}", ""):
        assert get(port, path, Host=host).status == 403
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}"):
        assert get(port, path, Origin=origin).status == 403


def test_only_the_pages_own_files_are_served():
    port, _ = serve(Monitor())
    assert "default-src 'self'" in get(port, "/main.js").getheader("Content-Security-Policy")
    assert {
        get(port, path).status for path in ("/../server.py", "/..", "/%2e%2e%2fserver.py", "/video")
    } == {404}


def test_beyond_loopback_a_token_is_needed():
    with pytest.raises(InputError, match="needs a token"):
        load_settings(None, {"monitor.address": "0.0.0.0:9002"})
    port, _ = serve(Monitor(address="0.0.0.0:9002", token=TOKEN))
    assert {get(port, path).status for path in ("/", "/socket", "/?token=%C3%A9", "/main.js")} == {
        403
    }
    cookie = get(port, f"/?token={TOKEN}", Host="192.0.2.1:9002").getheader("Set-Cookie")
    assert get(port, "/socket", Cookie=cookie.split(";")[0]).status == 101


def closing_code(port, messages):
    async def send():
        async with (
            aiohttp.ClientSession() as client,
            client.ws_connect(f"http://127.0.0.1:{port}/socket") as page,
        ):
            for message in messages:
                await page.send_str(message)
            return (await page.receive()).data

    return asyncio.run(send())


@pytest.mark.parametrize(
    ("messages", "code"), [(["x" * (LARGEST_BYTES + 1)], 1009), (["{}"] * 2000, 1008)]
)
def test_a_huge_message_or_a_flood_closes_the_socket(messages, code):
    port, received = serve(Monitor())
    assert closing_code(port, messages) == code
    assert len(received) < 1000


JSON = st.recursive(
    st.none() | st.floats() | st.text(max_size=5),
    lambda x: st.lists(x) | st.dictionaries(st.text(max_size=3), x),
    max_leaves=4,
)


@given(
    st.sampled_from([kind.__struct_config__.tag for kind in REQUEST_TYPES]),
    st.dictionaries(st.sampled_from(["value", "name", "kit", "sticks", "x", "y", "path"]), JSON),
)
def test_any_message_is_a_known_request_or_is_refused(kind, fields):
    with suppress(InputError):
        request = parse_request(json.dumps({"type": kind, **fields}))
        if isinstance(request, Request):
            assert kind in [spec.page for spec in SPECS]
        else:
            assert type(request).__name__ == f"{kind}Request"
        assert "path" not in fields


def test_a_row_of_the_table_is_a_request_of_the_page():
    assert parse_request('{"type": "Tap", "id": "a"}', 7.0) == Request(TapTempo(7.0), id="a")


@pytest.mark.parametrize(("count", "size"), [(2000, 20_000), (100, 1_000_000)])
def test_a_page_that_stops_reading_is_cut_off_rather_than_miss_an_answer(count, size):
    listener = socket.create_server(("127.0.0.1", 0))
    server = PageServer(listener, Monitor(), lambda _: None)
    connection = http.client.HTTPConnection(*listener.getsockname())
    connection.request("GET", "/socket", headers=UPGRADE)
    wait_for(lambda: server.pages, "the page")
    for _ in range(count):
        server.broadcast({"type": "kits", "padding": "x" * size})
    wait_for(lambda: not server.pages, "the page to be cut off", 5)
    connection.close()


def test_a_page_is_cut_off_when_too_much_waits_and_no_earlier_request_is_lost():
    listener, waiting = socket.create_server(("127.0.0.1", 0)), RequestQueue()
    PageServer(listener, Monitor(), waiting.put)
    messages = [f"{number:500000}" for number in range(9)] + ["one too many"]
    assert closing_code(listener.getsockname()[1], messages) == 1008
    assert [text for _, text in waiting.take()] == ['{"type": "Hello"}', *messages[:-1]]


def test_a_busy_editor_refuses_more_than_it_has_room_for():
    editor = Editor(RunOptions(), Config(Settings(), DEFAULT_CALIBRATION), print, print)
    for _ in range(9):
        editor.put(ImportKitsRequest(bytes(500_000)))
    with pytest.raises(InputError, match="too many changes are waiting"):
        editor.put(ImportKitsRequest(bytes(500_000)))


def test_a_request_has_the_time_at_which_it_came_and_wakes_the_worker():
    queue, before_s = RequestQueue(), time.monotonic()
    queue.put("tap")
    after_s = time.monotonic()
    assert select.select([queue], [], [], 0)[0]
    ((came_s, text),) = queue.take()
    assert (before_s <= came_s <= after_s, text) == (True, "tap")
    assert not select.select([queue], [], [], 0)[0]


@pytest.mark.slow
def test_a_taken_port_is_a_warning_and_the_instrument_plays_on(tmp_path):
    port = free_port(socket.SOCK_STREAM)
    with (
        socket.create_server(("127.0.0.1", port)),
        Daemon(tmp_path, command="demo", page_port=port) as daemon,
    ):
        daemon.osc.wait_for_more("stick1/whack", 1)
    assert len(daemon.said("there is no monitor page")) == 1


RELEASED_REQUESTS = {
    **dict.fromkeys(("Hello", "Panic", "Save", "Revert", "Undo", "Redo", "Tap", "MarkOne"), ""),
    **dict.fromkeys(("ListDevices", "Examine"), ""),
    **dict.fromkeys(("ChooseMapping", "DeleteMapping", "ExportMapping"), '"name": "a"'),
    **dict.fromkeys(("CopyMapping", "RenameMapping"), '"name": "a", "to": "b"'),
    "EditMapping": '"name": "a", "mapping": {}, "step": "drag"',
    "NewMapping": '"name": "a", "example": "Bass", "base": ""',
    "ImportMappings": '"data": "AAAA"',
    "Solo": '"control": "cc-1-1"',
    "Set": '"changes": {"tempo.count_in": 4}',
    "SetSensitivity": '"value": 1',
    "SetMetre": '"metre": "6/8"',
    "ChooseDevice": '"name": "a", "speakers_checked": true',
    "Record": '"on": true',
    "ScaleTempo": '"factor": 2',
    "DriveSong": '"action": "realign"',
    "GoTo": '"place": 3',
    "Calibrate": '"sticks": [1], "full": true, "sweep": false',
    "Point": '"x": 0.5, "y": 1, "strength": 0.5',
}


def test_every_request_of_earlier_releases_is_understood():
    for kind, fields in RELEASED_REQUESTS.items():
        request = json.loads(f"{{{fields}}}") | {"type": kind, "id": "a"}
        assert parse_request(json.dumps(request)).id == "a"

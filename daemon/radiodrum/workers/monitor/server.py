"""Serves the page and its WebSocket from a thread of its own, to our own page and no other."""

import asyncio
import hmac
import ipaddress
import os
import queue
import socket
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from radiodrum.settings.schema import Monitor

LARGEST_BYTES = 512 * 1024  # a kit with as many zones as there may be
MESSAGES_PER_S = 200
MOST_PAGES = 16
_MOST_WAITING, _MOST_WAITING_BYTES = 1000, 8 * LARGEST_BYTES  # of their messages
# A page that is this many messages behind misses those that newer ones will soon replace. One that
# is far further behind is cut off, rather than miss an answer. It reconnects, and is told all anew.
_BACKLOG, _LONGEST_BACKLOG, _LARGEST_BACKLOG_BYTES = 30, 500, 32 * 2**20
_PASSING = ("frame", "health", "whack", "controls")
_PAGE = Path(__file__).parents[2] / "page"
_COOKIE = "radiodrum"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class _Outbox:
    """What one page has yet to be sent."""

    def __init__(self, request: web.Request) -> None:
        self._request, self._bytes = request, 0
        self._texts: asyncio.Queue[str] = asyncio.Queue()

    def put(self, text: str, is_passing: bool) -> None:
        if self._texts.qsize() >= _LONGEST_BACKLOG or self._bytes > _LARGEST_BACKLOG_BYTES:
            if self._request.transport:
                self._request.transport.abort()
        elif not is_passing or self._texts.qsize() < _BACKLOG:
            self._texts.put_nowait(text)
            self._bytes += len(text)

    async def send_to(self, page: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            while True:
                text = await self._texts.get()
                self._bytes -= len(text)
                await page.send_str(text)


class PageServer:
    """`receive` gets each page's messages, in the server's thread. It may raise queue.Full."""

    def __init__(
        self, listener: socket.socket, settings: Monitor, receive: Callable[[str], None]
    ) -> None:
        self.settings, self.video = settings, ""
        self._listener, self._receive = listener, receive
        self._outboxes: set[_Outbox] = set()
        self._loop = asyncio.new_event_loop()
        self._loop.run_until_complete(self._start())
        threading.Thread(target=self._loop.run_forever, name="web", daemon=True).start()

    @property
    def pages(self) -> int:
        return len(self._outboxes)

    def broadcast(self, data: Mapping[str, object]) -> None:
        text = msgspec.json.encode(data).decode()
        self._loop.call_soon_threadsafe(self._queue, text, data["type"] in _PASSING)

    def _queue(self, text: str, is_passing: bool) -> None:
        for outbox in self._outboxes:
            outbox.put(text, is_passing)

    async def _start(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=LARGEST_BYTES)
        app.add_routes(
            [
                web.get("/socket", self._socket),
                web.get("/video", self._video),
                web.get("/{name:([a-z]+/)?[a-z0-9.-]*}", _file),
            ]
        )
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(app, access_log=None, handle_signals=False, keepalive_timeout=10)
        await runner.setup()
        await web.SockSite(runner, self._listener).start()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        # Another site can point its own name at this machine, or post to it from its own page.
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="That is not this machine's name. Use its IP address.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="Only radiodrum's own page may connect.")
        token = self.settings.token
        given = request.query.get("token") or request.cookies.get(_COOKIE, "")
        if token and not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(text="Add ?token= and monitor.token to the address.")
        response = await handler(request)
        if token and request.path == "/":
            response.set_cookie(_COOKIE, token, httponly=True, samesite="Strict")
        return response

    def _is_ours(self, host: str) -> bool:
        name = (host if host.endswith("]") else host.rpartition(":")[0] or host).strip("[]").lower()
        try:
            return ipaddress.ip_address(name).is_loopback or not self.settings.on_loopback
        except ValueError:
            machine = socket.gethostname().lower().removesuffix(".local")
            own = machine, f"{machine}.local", self.settings.host
            return name == "localhost" or (name in own and not self.settings.on_loopback)

    async def _video(self, _: web.Request) -> web.StreamResponse:
        if not self.video:
            raise web.HTTPNotFound(text="conductor.video is not set.")
        return web.FileResponse(self.video)

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        if self.pages >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open. Close one.")
        page = web.WebSocketResponse(max_msg_size=LARGEST_BYTES, heartbeat=10, compress=False)
        await page.prepare(request)
        self._outboxes.add(outbox := _Outbox(request))
        sending = asyncio.create_task(outbox.send_to(page))
        try:
            await self._listen_to(page)
        except queue.Full:  # it reconnects, so it waits for no answer that will never come
            await page.close(code=WSCloseCode.POLICY_VIOLATION, message=b"too many messages")
        finally:
            self._outboxes.remove(outbox)
            sending.cancel()
        return page

    async def _listen_to(self, page: web.WebSocketResponse) -> None:
        self._receive('{"type": "Hello"}')
        allowance, last_s = float(MESSAGES_PER_S), time.monotonic()
        async for message in page:
            now_s = time.monotonic()
            allowance = min(allowance + (now_s - last_s) * MESSAGES_PER_S, MESSAGES_PER_S) - 1
            last_s = now_s
            if allowance < 0:
                raise queue.Full
            if message.type == WSMsgType.TEXT:
                self._receive(message.data)


async def _file(request: web.Request) -> web.StreamResponse:
    path = _PAGE / (request.match_info["name"] or "index.html")
    if not path.is_file():
        raise web.HTTPNotFound
    return web.FileResponse(path)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


class RequestQueue:
    """Carries the pages' messages from the server's thread to the worker's, and wakes that."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str]] = deque()
        self._woken, self._wake = os.pipe()
        os.set_blocking(self._woken, False)
        os.set_blocking(self._wake, False)

    def fileno(self) -> int:
        return self._woken

    def put(self, text: str) -> None:
        sizes = [len(each) for _, each in self._waiting.copy()]
        if len(sizes) >= _MOST_WAITING or sum(sizes) > _MOST_WAITING_BYTES:
            raise queue.Full
        self._waiting.append((time.monotonic(), text))
        with suppress(BlockingIOError):  # a full pipe will wake its reader anyway
            os.write(self._wake, b"!")

    def take(self) -> Iterator[tuple[float, str]]:
        """Each that is waiting, with the time at which it came."""
        with suppress(BlockingIOError):
            os.read(self._woken, _MOST_WAITING)
        for _ in range(len(self._waiting)):
            yield self._waiting.popleft()

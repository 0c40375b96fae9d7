"""A page with no browser: its WebSocket, and all that it has been told."""

import asyncio
import json
import threading
from itertools import count

import aiohttp

from tests.processes import PATIENCE_S, wait_for


class Remote:
    _ids = count(1)

    def __init__(self, daemon):
        daemon.wait_to_say("the monitor page is at")
        self.heard, self._loop = [], asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._call(self._open(daemon.url))
        self.wait_for("setup")

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE_S)

    async def _open(self, url):
        self._client = aiohttp.ClientSession()
        self._socket = await self._client.ws_connect(f"{url}socket")
        self._listening = asyncio.create_task(self._listen())

    async def _listen(self):
        async for message in self._socket:
            self.heard.append(json.loads(message.data))

    async def _close(self):
        await self._socket.close()
        await self._client.close()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self._call(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        if failure:
            print(*self.of("notice"), self.last("health"), sep="\n")

    def send(self, kind, **fields):
        """Returns the request's id."""
        request = {"type": kind, "id": f"request-{next(self._ids)}", **fields}
        self._call(self._socket.send_json(request))
        return request["id"]

    def of(self, kind, since=0):
        return [message for message in self.heard[since:] if message["type"] == kind]

    def last(self, kind):
        return next((message for message in reversed(self.heard) if message["type"] == kind), {})

    def wait_for(self, kind, condition=bool, since=0):
        """The first such message, from that place in `heard` on."""
        return wait_for(lambda: next(filter(condition, self.of(kind, since)), None), kind)

    def next(self, kind, condition=bool):
        return self.wait_for(kind, condition, len(self.heard))

    def ask(self, kind, answer, condition=bool, **fields):
        since = len(self.heard)
        self.send(kind, **fields)
        return self.wait_for(answer, condition, since)

    def notice_for(self, request_id):
        return self.wait_for("notice", lambda notice: notice["id"] == request_id)

    def refusal(self, kind, **fields):
        notice = self.notice_for(self.send(kind, **fields))
        assert notice["fault"], notice
        return notice["text"]

    def refusal_of_json(self, members):
        """Of a request with these members as they are, whether a notice or a report answers it."""
        since, request_id = len(self.heard), f"request-{next(self._ids)}"
        self._call(self._socket.send_str(f'{{"id": "{request_id}", {members}}}'))

        def refusal():
            for each in self.heard[since:]:
                if request_id in (each.get("id"), each.get("answered")):
                    return each.get("text") or each["refusal"]
            return None

        return wait_for(refusal, "the refusal")

    def set(self, changes):
        """Returns once they are in force."""
        return self.ask(
            "Set",
            "setup",
            lambda setup: setup["settings"] | changes == setup["settings"],
            changes=changes,
        )

    def save(self):
        notice = self.notice_for(self.send("Save"))
        assert (notice["fault"], notice["text"]) == (False, "Saved to your configuration.")
        wait_for(lambda: not self.last("setup")["unsaved"], "everything to be saved")

    def wait_for_state(self, state):
        return self.next("health", lambda health: health["state"] == state)

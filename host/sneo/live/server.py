"""The process that serves the page: on loopback, under a secret path, to its own origin only.

A browser gets an update only once it has answered the one before, so a stalled one costs nothing.
Those answers are also how the event loop knows that someone can still press stop.
"""

import asyncio
import contextlib
import itertools
import json
import logging
import os
import secrets
import socket
import traceback
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web
from aiohttp.http import HttpProcessingError

from sneo.live.view import View
from sneo.live.workers import Link

_ASSETS = {path.name: path for path in Path(__file__).with_name("assets").iterdir()}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_UPDATE_S = 0.1  # any oftener, and a browser on the same two cores delays the event loop
_CLOSING_S = 1.0
_MOST_COMMAND_BYTES = 1 << 16

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@dataclass
class _Browser:
    socket: web.WebSocketResponse
    ready: asyncio.Event = field(default_factory=asyncio.Event)
    answers: list[dict[str, Any]] = field(default_factory=list)
    seen: int = 0
    span_s: float = 0.25


class Server:
    def __init__(self, link: Link, port: int, about: dict[str, Any]) -> None:
        self._link, self._about = link, about
        self._view = View(about["rate_hz"])
        self._token = secrets.token_urlsafe(24)
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self._browsers: dict[int, _Browser] = {}
        self._numbers = itertools.count()
        self._ended = asyncio.Event()

    async def serve(self, listening: socket.socket) -> None:
        app = web.Application(middlewares=[self._guard])
        app.router.add_get("/{token}/socket", self._websocket)
        app.router.add_get("/{token}/{name:[a-z.]*}", self._asset)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, listening).start()
        asyncio.get_running_loop().add_reader(self._link.socket, self._receive)
        self._link.send("ready", f"http://{self._hosts[0]}/{self._token}/")
        await self._ended.wait()
        closing = asyncio.gather(*map(self._close, self._browsers.values()))
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(closing, _CLOSING_S)
        await runner.cleanup()

    def _receive(self) -> None:
        for kind, *content in self._link.receive():
            if kind == "update":
                self._view.update(*content)
            elif browser := self._browsers.get(content[0]):
                browser.answers.append(content[1])
        if self._link.ended:
            asyncio.get_running_loop().remove_reader(self._link.socket)
            self._ended.set()

    @web.middleware
    async def _guard(self, request: web.Request, handler: _Handler) -> web.StreamResponse:
        host = request.headers.get("Host")
        if host not in self._hosts:
            raise web.HTTPForbidden(text="Refused: this page answers to 127.0.0.1 and localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="Refused: the request comes from another site.")
        token = request.match_info.get("token", "").encode("utf-8", "replace")
        if not secrets.compare_digest(token, self._token.encode()):
            raise web.HTTPForbidden(text="Refused: open the whole address that sneo live printed.")
        return await handler(request)

    async def _asset(self, request: web.Request) -> web.Response:
        if (path := _ASSETS.get(request.match_info["name"] or "index.html")) is None:
            raise web.HTTPNotFound
        text = path.read_text("utf-8")
        return web.Response(text=text, content_type=_TYPES[path.suffix], headers=_HEADERS)

    async def _websocket(self, request: web.Request) -> web.WebSocketResponse:
        browser = _Browser(web.WebSocketResponse(max_msg_size=_MOST_COMMAND_BYTES, compress=False))
        await browser.socket.prepare(request)
        number = next(self._numbers)
        self._browsers[number] = browser
        updates = asyncio.create_task(self._keep_up(browser))
        try:
            async for message in browser.socket:
                if message.type is not WSMsgType.TEXT or (command := _parse(message.data)) is None:
                    break
                if command.get("do") == "next":
                    span_s = command.get("span_s")
                    if isinstance(span_s, int | float) and 0 < span_s <= 1:
                        browser.span_s = span_s
                    browser.ready.set()
                    command = None
                self._link.send(number, command)
        finally:
            updates.cancel()
            del self._browsers[number]
        return browser.socket

    async def _keep_up(self, browser: _Browser) -> None:
        with contextlib.suppress(ConnectionError):
            await browser.socket.send_json({"about": self._about})
            while await browser.ready.wait():
                if browser.seen < self._view.latest:
                    browser.ready.clear()
                    await self._update(browser)
                await asyncio.sleep(_UPDATE_S)

    async def _update(self, browser: _Browser) -> None:
        update = self._view.since(browser.seen, browser.span_s) | {"answers": browser.answers}
        browser.seen, browser.answers = self._view.latest, []
        await browser.socket.send_json(update)

    async def _close(self, browser: _Browser) -> None:
        with contextlib.suppress(ConnectionError):
            if browser.seen < self._view.latest:
                await self._update(browser)
            await browser.socket.close()


def _parse(text: str) -> dict[str, Any] | None:
    """A command, whose fields the event loop checks. None is deeper than a protocol's lists."""
    try:
        command = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return command if isinstance(command, dict) and _is_within(command, 5) else None


def _is_within(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    inside = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(_is_within(each, depth - 1) for each in inside)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs each malformed request with a traceback. The client has had its answer."""
    _, error, trace = record.exc_info or (None, None, None)
    ours = any(frame.f_code.co_filename == __file__ for frame, _ in traceback.walk_tb(trace))
    return ours and not isinstance(error, ConnectionError | HttpProcessingError)


def main() -> None:
    terminal = logging.StreamHandler()
    terminal.addFilter(_is_our_fault)
    logging.basicConfig(handlers=[terminal])
    link = Link.to_parent()
    port, about = link.first()
    os.nice(5)  # where cores are few, the event loop and the files come first
    try:
        listening = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        link.send("failed", f"port {port}: {os.strerror(error.errno or 0)}; give another --port")
        return
    asyncio.run(Server(link, listening.getsockname()[1], about).serve(listening))


if __name__ == "__main__":
    main()

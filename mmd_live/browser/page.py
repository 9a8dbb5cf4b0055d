"""The synth for a terminal session: a page on loopback, fed by server-sent events."""

import contextlib
import json
import os
import queue
import secrets
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

from mmd_live.browser.assets import MODULES
from mmd_live.browser.bridge import Bridge
from mmd_live.browser.output import SYNTH, TabOutput, Timed
from mmd_live.browser.tab import Carrier, Frame
from mmd_live.errors import MmdLiveError

_HOST = "127.0.0.1"
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_MAX_REPORT_BYTES = 10_000
# A page that reads nothing for this long is dropped, which bounds what waits for it.
_STALL_SECONDS = 10
# Writing is the only way to notice that a page has gone.
_KEEP_ALIVE_SECONDS = 1

_Stream = queue.SimpleQueue[bytes | None]


class SynthPage:
    """An output that sounds in the browser which opens `url`. The url holds a secret token.

    `on_return` is called when a tab takes the sound, and must be brought to where the music is.
    """

    def __init__(self, on_return: Callable[[], None] = lambda: None) -> None:
        self._on_return = on_return
        self._seat: object = None
        self._bridge = Bridge(self._follow_tabs)
        self._output = TabOutput(self._bridge, SYNTH, lambda: self._bridge.speaker)
        try:
            self._server = _Server(self._bridge)
        except OSError as error:
            raise MmdLiveError(
                f"The synth's page cannot be served on {_HOST}: {error.strerror}.",
                None,
                "Allow Python to listen on this computer, or choose another port with --port.",
            ) from error
        self.url = f"http://{_HOST}:{self._server.port}/{self._server.token}/"
        self._bridge.start()
        threading.Thread(
            target=self._server.serve_forever, args=(0.2,), name="mmd-live page", daemon=True
        ).start()

    def send(self, messages: Timed) -> None:
        self._output.send(messages)

    def cancel(self) -> None:
        self._output.cancel()

    def open_in_browser(self) -> bool:
        """Ask the desktop to open the page. If this is False, show the user `url`."""
        import webbrowser

        # Without a desktop, webbrowser would start a text browser in the user's terminal.
        has_desktop = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
        return (has_desktop or sys.platform in ("darwin", "win32")) and webbrowser.open(self.url)

    def wait_until_heard(self, timeout: float | None) -> bool:
        """Wait for a page to be connected with its audio unlocked, and say whether one is."""
        return self._bridge.wait_until(lambda: self._bridge.is_heard, timeout)

    def close(self) -> None:
        """Stop serving. The page falls silent."""
        self._bridge.close()
        self._server.shutdown()
        self._server.server_close()

    def _follow_tabs(self) -> None:
        speaker = self._bridge.speaker
        for tab in self._bridge.tabs:
            self._bridge.tell("ports", {"hasSound": tab is speaker}, tab)
        before, self._seat = self._seat, speaker and (speaker, speaker.misses[SYNTH])
        if speaker and self._seat != before:
            self._on_return()


# Not HTTPServer, which looks its own name up in the DNS and can take seconds over it.
class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # A browser asks for all the page's modules at once.
    request_queue_size = 32

    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge
        self.token = secrets.token_urlsafe(24)
        self.streams: dict[str, _Stream] = {}
        self.carrier = Carrier(self._transmit)
        super().__init__((_HOST, 0), _Handler)
        self.port = self.server_address[1]

    def server_close(self) -> None:
        for stream in list(self.streams.values()):
            stream.put(None)
        super().server_close()

    def _transmit(self, frame: Frame) -> None:
        if stream := self.streams.get(frame["to"]):
            stream.put(f"data: {json.dumps(frame)}\n\n".encode())


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _STALL_SECONDS
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with contextlib.suppress(OSError):
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """The terminal belongs to the prompt."""

    def do_GET(self) -> None:
        if (resource := self._authorised_resource()) is None:
            return
        name, _, tab = resource.partition("?")
        assets = {path.relative_to(MODULES).as_posix(): path for path in MODULES.glob("*/*")}
        asset = assets.get(name or "terminal/page.html")
        if name == "frames":
            self._stream_frames(tab)
        elif asset and asset.suffix in _CONTENT_TYPES:
            self._begin(_CONTENT_TYPES[asset.suffix])
            self.wfile.write(asset.read_bytes())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if self._authorised_resource() is None:
            return
        match self._read_report():
            case {"tab": str(tab)} as report:
                # A tab that is not yet streaming would miss notes; it reports again when it is.
                if tab in self.server.streams:
                    self.server.bridge.hear(report, self.server.carrier)
            case _:
                self.send_error(HTTPStatus.BAD_REQUEST)
                return
        self._begin("text/plain")

    def _authorised_resource(self) -> str | None:
        """The path after the token; None if the request has been refused."""
        token, slash, resource = self.path.removeprefix("/").partition("/")
        # A foreign site that points its name at this address still sends its own name.
        hosts = [f"{host}:{self.server.port}" for host in (_HOST, "localhost")]
        has_token = secrets.compare_digest(token.encode(), self.server.token.encode())
        if has_token and slash and self.headers["Host"] in hosts:
            return resource
        self.send_error(HTTPStatus.FORBIDDEN, explain="Open the whole address that mmd-live shows")
        return None

    def _read_report(self) -> object:
        try:
            size = int(self.headers.get("Content-Length", ""))
            return json.loads(self.rfile.read(size)) if 0 < size <= _MAX_REPORT_BYTES else None
        except (ValueError, RecursionError):
            return None

    def _begin(self, content_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()

    def _stream_frames(self, tab: str) -> None:
        stream = self.server.streams[tab] = _Stream()
        try:
            self._begin("text/event-stream")
            for chunk in _chunks(stream):
                self.wfile.write(chunk)
        finally:
            if self.server.streams.get(tab) is stream:
                del self.server.streams[tab]
                self.server.bridge.hear({"type": "bye", "tab": tab}, self.server.carrier)


def _chunks(stream: _Stream) -> Iterator[bytes]:
    # Firefox does not count a stream as open until it has a body.
    chunk: bytes | None = b":\n\n"
    while chunk is not None:
        yield chunk
        try:
            chunk = stream.get(timeout=_KEEP_ALIVE_SECONDS)
        except queue.Empty:
            chunk = b":\n\n"

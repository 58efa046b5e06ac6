"""Plays a --log-scpi file back on a loopback socket, so that a fault seen on hardware becomes a test."""

import base64
import contextlib
import socket
import threading
from types import SimpleNamespace
from unittest import mock


class Replay:
    """`with Replay(text) as replay:` connect to `.resource`; `.mismatch` is the first departure.

    The driver gets the log's clock, so that a sweep of minutes plays back at once and is not taken as early.
    """

    def __init__(self, log):
        lines = (line.strip().split(" ", 2) for line in log.splitlines() if line.strip())
        self._entries = [(float(time_s), mark, "".join(text)) for time_s, mark, *text in lines]
        self._now_s = 0.0
        clock = SimpleNamespace(monotonic=lambda: self._now_s, sleep=lambda _: None)
        self._clock = mock.patch("specmask.drivers.sweeping.time", clock)
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(5)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self.resource = f"TCPIP::127.0.0.1::{self._server.getsockname()[1]}::SOCKET"
        self.mismatch = None

    def __enter__(self):
        self._clock.start()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._clock.stop()
        self._thread.join(6)
        self._server.close()

    def _serve(self):
        with contextlib.ExitStack() as connection:
            try:
                for time_s, mark, text in self._entries:
                    if mark in "<#":
                        self._now_s = time_s
                    if mark == "!" and text.startswith("open"):
                        connection.close()
                        client = connection.enter_context(self._server.accept()[0])
                        client.settimeout(5)
                        messages = connection.enter_context(client.makefile("rb"))
                    elif mark == "!" and "timed out" not in text and text != "go to local":
                        connection.close()
                    elif mark == ">" and (got := messages.readline().decode().strip()) != text:
                        self.mismatch = f"expected {text!r}, got {got!r}"
                        return
                    elif mark == "<":
                        client.sendall(text.encode("latin-1") + b"\n")
                    elif mark == "#":
                        client.sendall(base64.b64decode(text))
            except OSError as error:
                self.mismatch = repr(error)

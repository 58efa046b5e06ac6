"""A TCP server with a thread for each connection, which stops at once when told to."""

import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

_MOST_CONNECTIONS = 32


def receive(connection: socket.socket, size: int) -> bytes:
    """Exactly `size` bytes."""
    data = bytearray()
    while len(data) < size:
        if not (more := connection.recv(size - len(data))):
            raise ConnectionResetError
        data += more
    return bytes(data)


def hang_up(connection: socket.socket) -> None:
    """End a connection, and wake the thread that reads it."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Listener:
    """Gives each connection to `serve`, which ends by returning or by an OSError."""

    def __init__(self, host: str, port: int, serve: Callable[[socket.socket], None]) -> None:
        self._socket = socket.create_server((host, port))
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self._serve = serve
        self._alarm, self._bell = socket.socketpair()
        self._connections: dict[socket.socket, threading.Thread] = {}
        self._thread = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._bell.close()
        self._thread.join()
        self._socket.close()
        self._alarm.close()
        for connection, thread in self._connections.copy().items():
            hang_up(connection)
            thread.join(timeout=5)

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            for source in (self._socket, self._alarm):
                selector.register(source, selectors.EVENT_READ)
            while all(key.fileobj is self._socket for key, _ in selector.select()):
                with suppress(OSError):
                    connection, _ = self._socket.accept()
                    if len(self._connections) >= _MOST_CONNECTIONS:
                        connection.close()
                        continue
                    thread = threading.Thread(
                        target=self._attend, args=[connection], name="simulator", daemon=True
                    )
                    self._connections[connection] = thread
                    thread.start()

    def _attend(self, connection: socket.socket) -> None:
        try:
            with connection, suppress(OSError):
                connection.setblocking(True)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._serve(connection)
        finally:
            del self._connections[connection]

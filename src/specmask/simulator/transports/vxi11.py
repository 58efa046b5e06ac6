"""The VXI-11 core channel, over ONC RPC. There is no portmapper: the client names the port."""

import socket
import struct
import threading
from collections import deque

from specmask.simulator.interpreter import MESSAGE_LIMIT, Interpreter, Reply
from specmask.simulator.transports.listener import hang_up, receive

RESOURCE = "TCPIP::{host},{port}::inst0::INSTR"

_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_LARGEST_PACKET = 1 << 20
_MOST_WAITING = 256
_CREATE_LINK, _WRITE, _READ, _READ_STB, _TRIGGER, _CLEAR, _REMOTE, _LOCAL, _LOCK, _UNLOCK = range(10, 20)
_DESTROY_LINK = 23
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4
_IO_TIMEOUT = 15
_PROGRAM_UNAVAILABLE, _PROCEDURE_UNAVAILABLE = 1, 3


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


class _Link:
    """Messages run on a thread of their own, so that a read can time out while the analyser is busy."""

    def __init__(self, interpreter: Interpreter, connection: socket.socket) -> None:
        self._interpreter = interpreter
        self._connection = connection
        self._packet = 1024 if "small-packets" in interpreter.analyser.quirks else _LARGEST_PACKET
        self._changed = threading.Condition()
        self._partial = b""
        self._messages: deque[bytes] = deque(maxlen=_MOST_WAITING)
        self._output = Reply(b"")
        self._sent = 0
        self._clears = 0
        self._busy = False
        self._dropped = False

    def call(self, procedure: int, arguments: bytes) -> bytes | None:
        """The results of a procedure; None if there is no such procedure."""
        if procedure == _CREATE_LINK:
            return _words(0, 1, 0, self._packet)
        if procedure == _WRITE:
            flags, size = struct.unpack_from(">II", arguments, 12)
            self._write(arguments[20 : 20 + size], bool(flags & _END_FLAG))
            return _words(0, size)
        if procedure == _READ:
            _, size, timeout_ms, _, flags, terminator = struct.unpack_from(">6I", arguments)
            return self._read(size, timeout_ms, terminator & 255 if flags & _TERMINATOR_FLAG else None)
        if procedure == _READ_STB:
            return _words(0, self._interpreter.status_byte() | 16 * self._has_output())
        if procedure == _CLEAR:
            with self._changed:
                self._messages.clear()
                self._partial, self._output, self._sent = b"", Reply(b""), 0
                self._clears += 1
        elif procedure in (_REMOTE, _LOCAL):
            with self._changed:
                self._changed.wait_for(lambda: not self._busy, 0.2)
            self._interpreter.analyser.is_remote = procedure == _REMOTE
        elif procedure not in (_TRIGGER, _LOCK, _UNLOCK, _DESTROY_LINK):
            return None
        return _words(0)

    def _has_output(self) -> bool:
        return self._sent < len(self._output.data)

    def _write(self, data: bytes, ends: bool) -> None:
        *messages, rest = (self._partial + data + b"\n" * ends).split(b"\n")
        self._partial = rest[: MESSAGE_LIMIT + 1]
        with self._changed:
            self._messages.extend(message[: MESSAGE_LIMIT + 1] for message in messages if message.strip())
            if self._messages:
                self._interrupt()
                if not self._busy:
                    self._busy = True
                    threading.Thread(target=self._work, name="simulator", daemon=True).start()

    def _interrupt(self) -> None:
        """A new message discards a reply that was not read to its end."""
        if self._has_output():
            self._interpreter.report(-410)
        self._output, self._sent = Reply(b""), 0

    def _work(self) -> None:
        while True:
            with self._changed:
                if not self._messages or self._dropped:
                    self._busy = False
                    self._changed.notify_all()
                    return
                message, clears = self._messages.popleft(), self._clears
            try:
                reply = self._interpreter.execute(message)
            except ConnectionError:
                hang_up(self._connection)
                self._dropped = True
                continue
            with self._changed:
                if reply and clears == self._clears:
                    self._output, self._sent = reply, 0
                    if self._messages:
                        self._interrupt()

    def _read(self, size: int, timeout_ms: int, terminator: int | None) -> bytes:
        analyser = self._interpreter.analyser
        with self._changed:
            left_s = timeout_ms / 1000
            while not self._has_output() and not self._dropped and not analyser.switched_off and left_s > 0:
                # Short waits, so that stopping the simulator ends this one.
                if not self._changed.wait(min(left_s, 0.05)):
                    left_s -= 0.05
            if not self._has_output():
                return _words(_IO_TIMEOUT, 0, 0)
            output, start = self._output, self._sent
            stop = min(start + size, start + self._packet, len(output.data))
            found = -1 if terminator is None else output.data.find(terminator, start, stop)
            self._sent = stop = stop if found < 0 else found + 1
        reason = _COUNT_REACHED * (stop - start == size) | _TERMINATOR_SEEN * (found >= 0)
        reason |= _END_SEEN * (output.whole and stop == len(output.data))
        return _words(0, reason, stop - start) + output.data[start:stop] + bytes((start - stop) % 4)


def _record(connection: socket.socket) -> bytes:
    record, marker = b"", 0
    while not marker & _LAST_FRAGMENT:
        (marker,) = struct.unpack(">I", receive(connection, 4))
        size = marker & ~_LAST_FRAGMENT
        if len(record) + size > _LARGEST_PACKET + 1024:
            raise ConnectionAbortedError
        record += receive(connection, size)
    return record


def serve(interpreter: Interpreter, connection: socket.socket) -> None:
    link = _Link(interpreter, connection)
    while True:
        record = _record(connection)
        try:
            call, _, _, program, _, procedure = struct.unpack_from(">6I", record)
            at = 24
            for _ in ("credentials", "verifier"):
                (size,) = struct.unpack_from(">I", record, at + 4)
                at += 8 + size + -size % 4
            results = link.call(procedure, record[at:]) if program == _CORE_PROGRAM else None
        except struct.error:
            return
        refusal = _PROCEDURE_UNAVAILABLE if program == _CORE_PROGRAM else _PROGRAM_UNAVAILABLE
        reply = _words(call, 1, 0, 0, 0, refusal if results is None else 0) + (results or b"")
        connection.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)

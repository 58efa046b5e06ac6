"""HiSLIP 1.0 in synchronized mode: one connection for messages, and one for control."""

import socket
import struct

from specmask.simulator.interpreter import MESSAGE_LIMIT, Interpreter
from specmask.simulator.transports.listener import receive

RESOURCE = "TCPIP::{host}::hislip0,{port}::INSTR"

_HEADER = ">2sBBIQ"
_LARGEST_MESSAGE = 1 << 20
_INITIALIZE, _FATAL_ERROR, _ERROR, _LOCK, _DATA, _DATA_END, _CLEAR_COMPLETE = 0, 2, 3, 4, 6, 7, 8
_REMOTE_LOCAL, _TRIGGER, _MAXIMUM_SIZE, _ASYNC_INITIALIZE, _CLEAR, _STATUS_QUERY = 10, 12, 15, 17, 19, 21
_CLEAR_ACKNOWLEDGE, _LOCK_INFO = 23, 24
# The requests of remote and local control that give the front panel back, and those that take it.
_TO_LOCAL, _TO_REMOTE = (0, 2, 6), (3, 5)
_VERSION_AND_SESSION = 0x0100_0001


def _send(
    connection: socket.socket, kind: int, control: int = 0, parameter: int = 0, data: bytes = b""
) -> None:
    connection.sendall(struct.pack(_HEADER, b"HS", kind, control, parameter, len(data)) + data)


def _control(interpreter: Interpreter, connection: socket.socket, kind: int, control: int) -> None:
    """Answer a message that carries no SCPI. Most answers have the type after their request's."""
    if kind == _INITIALIZE:
        _send(connection, kind + 1, parameter=_VERSION_AND_SESSION)
    elif kind == _MAXIMUM_SIZE:
        _send(connection, kind + 1, data=struct.pack(">Q", _LARGEST_MESSAGE))
    elif kind == _STATUS_QUERY:
        _send(connection, kind + 1, interpreter.status_byte())
    elif kind == _REMOTE_LOCAL:
        if control in _TO_LOCAL + _TO_REMOTE:
            interpreter.analyser.is_remote = control in _TO_REMOTE
        _send(connection, kind + 1)
    elif kind == _CLEAR:
        _send(connection, _CLEAR_ACKNOWLEDGE)
    elif kind in (_ASYNC_INITIALIZE, _CLEAR_COMPLETE, _LOCK, _LOCK_INFO):
        _send(connection, kind + 1, control=int(kind == _LOCK))
    elif kind != _TRIGGER:
        _send(connection, _ERROR, control=1)


def serve(interpreter: Interpreter, connection: socket.socket) -> None:
    pending = b""
    while True:
        prologue, kind, control, identifier, size = struct.unpack(_HEADER, receive(connection, 16))
        if prologue != b"HS" or size > _LARGEST_MESSAGE:
            _send(connection, _FATAL_ERROR, control=1)
            return
        data = receive(connection, size)
        if kind not in (_DATA, _DATA_END):
            pending = b""
            _control(interpreter, connection, kind, control)
            continue
        *messages, pending = (pending + data + b"\n" * (kind == _DATA_END)).split(b"\n")
        pending = pending[: MESSAGE_LIMIT + 1]
        for message in filter(bytes.strip, messages):
            if reply := interpreter.execute(message):
                step = _LARGEST_MESSAGE - 16
                for at in range(0, len(reply.data), step):
                    ends = reply.whole and at + step >= len(reply.data)
                    _send(connection, _DATA_END if ends else _DATA, 0, identifier, reply.data[at : at + step])

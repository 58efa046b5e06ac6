"""SCPI on a raw socket: a message is a line."""

import socket

from specmask.simulator.interpreter import MESSAGE_LIMIT, Interpreter

RESOURCE = "TCPIP::{host}::{port}::SOCKET"


def serve(interpreter: Interpreter, connection: socket.socket) -> None:
    quirks = interpreter.analyser.quirks
    if "banner" in quirks:
        connection.sendall(b"Welcome to the SCPI instrument\n")
    pending = b""
    while data := connection.recv(65536):
        *messages, pending = (pending + data).split(b"\n")
        # Enough of an endless line is kept to know that it is too long.
        pending = pending[: MESSAGE_LIMIT + 1]
        for message in messages:
            if "lock-up" in quirks and interpreter.met_unknown_query:
                break
            if reply := interpreter.execute(message):
                connection.sendall(reply.data)

"""The link over pyvisa-py's VXI-11 and HiSLIP clients, against the least that a server must do."""

import contextlib
import socket
import socketserver
import struct
import threading

import pytest
import pyvisa

from drivers.errors import LinkError
from drivers.interfaces import Connection
from drivers.link import Link
from tests.support.bench import VirtualClock

BODY = b"\n" + bytes(range(256)) * 600 + b"\n"  # longer than one read
REPLIES = {b"TEXT?\n": b"12.5\n", b"BLOCK?\n": b"#6153602" + BODY + b"\n", b"BARE?\n": b"#6153602" + BODY}


class Vxi11(socketserver.StreamRequestHandler):
    address = "TCPIP::127.0.0.1,{}::INSTR"
    pending = b""

    def handle(self):
        while mark := self.rfile.read(4):
            call = self.rfile.read(int.from_bytes(mark) & 0x7FFFFFFF)
            reply = (
                call[:4]
                + struct.pack(">5I", 1, 0, 0, 0, 0)
                + self.run(int.from_bytes(call[20:24]), call[40:])
            )
            self.wfile.write((0x80000000 | len(reply)).to_bytes(4) + reply)

    def run(self, procedure, arguments):
        if procedure == 10:  # create_link
            return struct.pack(">4I", 0, 1, 0, 50_000)
        if procedure == 11:  # device_write
            size = int.from_bytes(arguments[16:20])
            self.pending = REPLIES.get(arguments[20 : 20 + size], b"")
            return struct.pack(">2I", 0, size)
        if procedure == 12:  # device_read; error 15 is a timeout, and reason 4 the end of a message
            size = int.from_bytes(arguments[4:8])
            data, self.pending = self.pending[:size], self.pending[size:]
            head = struct.pack(">3I", 0 if data else 15, 1 if self.pending else 4, len(data))
            return head + data + bytes(-len(data) % 4)
        return bytes(4)


class Hislip(socketserver.StreamRequestHandler):
    address = "TCPIP::127.0.0.1::hislip0,{}::INSTR"

    def handle(self):
        # The answers to the two initialisations, the message size and the two steps of a device clear.
        answers = {0: 1, 17: 18, 15: 16, 19: 23, 8: 9}
        while header := self.rfile.read(16):
            _, kind, _, number, size = struct.unpack(">2sBBIQ", header)
            payload = self.rfile.read(size)
            if kind in answers:
                self.send(answers[kind], 0x01000001 if kind == 0 else 0, payload if kind == 15 else b"")
            elif payload in REPLIES:
                self.send(7, number, REPLIES[payload])

    def send(self, kind, number, payload):
        self.wfile.write(struct.pack(">2sBBIQ", b"HS", kind, 0, number, len(payload)) + payload)


def link_to(address, timeout_s):
    manager = lambda: pyvisa.ResourceManager("@py")  # noqa: E731
    return Link(Connection(resource=address, manager=manager, clock=VirtualClock(), timeout_s=timeout_s))


@pytest.mark.parametrize("protocol", [Vxi11, Hislip])
def test_text_blocks_and_silence(protocol):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), protocol) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        link = link_to(protocol.address.format(server.server_address[1]), 0.2)
        with contextlib.ExitStack() as stack:
            stack.callback(server.shutdown)
            stack.callback(link.close)
            link.open()
            for query in ("BLOCK?", "BARE?"):
                assert link.query_block(query, extra_s=5) == BODY
                assert link.query("TEXT?", extra_s=5) == "12.5"
            with pytest.raises(LinkError, match="no reply"):
                link.query("UNKNOWN?")


def test_opening_a_hung_instrument_ends():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = link_to(Hislip.address.format(listener.getsockname()[1]), 0.01)
        with pytest.raises(LinkError, match="no connection within"):
            link.open()

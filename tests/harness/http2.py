"""HTTP/2 frame by frame, for tests that must send or drop what a library would not."""

import collections
import dataclasses
import socket
import struct
import urllib.parse

import hpack

from .client import grpc
from .support import TIMEOUT

DATA, HEADERS, _, RST_STREAM, SETTINGS, _, PING, GOAWAY, WINDOW_UPDATE, CONTINUATION = range(10)
END_STREAM = ACK = 1
END_HEADERS = 4
MAX_CONCURRENT_STREAMS, INITIAL_WINDOW_SIZE = 3, 4
NO_ERROR, REFUSED_STREAM, CANCEL = 0, 7, 8
PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
FRAME_HEADER_BYTES = 9
FRAME_BYTES = 16384
DEFAULT_WINDOW = 65535
WIDE_WINDOW = 2**31 - 1
CODES = {code.value[0]: code for code in grpc.StatusCode}


def frame(kind, flags=0, stream=0, payload=b""):
    return len(payload).to_bytes(3, "big") + struct.pack(">BBI", kind, flags, stream) + payload


def take_frames(pending):
    """Removes the whole frames from the front of a bytearray, and yields each."""
    while len(pending) >= (size := FRAME_HEADER_BYTES + int.from_bytes(pending[:3], "big")):
        whole = bytes(pending[:size])
        del pending[:size]
        yield whole


def number_frame(kind, stream, number):
    return frame(kind, 0, stream, struct.pack(">I", number))


def grpc_message(body, flag=0):
    """A gRPC message, with its prefix."""
    return struct.pack(">BI", flag, len(body)) + body


def greeting(window=WIDE_WINDOW):
    """`window` is each stream's. The connection's is always wide."""
    return (PREFACE + frame(SETTINGS, payload=struct.pack(">HI", INITIAL_WINDOW_SIZE, window))
            + number_frame(WINDOW_UPDATE, 0, WIDE_WINDOW - DEFAULT_WINDOW))


def data_frames(stream, data, end=True):
    starts = range(0, len(data) or 1, FRAME_BYTES)
    return b"".join(frame(DATA, end and at == starts[-1], stream, data[at:at + FRAME_BYTES])
                    for at in starts)


def request_fields(path, fields=None):
    return {":method": "POST", ":scheme": "http", ":path": path, ":authority": "localhost",
            "content-type": "application/grpc", "te": "trailers", **(fields or {})}


def dial(target):
    """`target` is "unix:PATH" or "HOST:PORT"."""
    if not target.startswith("unix:"):
        host, port = target.rsplit(":", 1)
        return socket.create_connection((host, int(port)), TIMEOUT)
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(target.removeprefix("unix:"))
    connection.settimeout(TIMEOUT)
    return connection


@dataclasses.dataclass
class Reply:
    fields: dict = dataclasses.field(default_factory=dict)
    header_frames: int = 0
    data: bytearray = dataclasses.field(default_factory=bytearray)
    ended: bool = False
    reset: int = None

    @property
    def code(self):
        return CODES[int(self.fields["grpc-status"])] if "grpc-status" in self.fields else None

    @property
    def details(self):
        return urllib.parse.unquote(self.fields.get("grpc-message", ""))

    @property
    def messages(self):
        found, at = [], 0
        while at < len(self.data):
            (size,) = struct.unpack_from(">I", self.data, at + 1)
            found.append(bytes(self.data[at + 5:at + 5 + size]))
            at += 5 + size
        return found


class RawClient:
    """It reads only when asked, acknowledges nothing, and ignores the server's windows."""

    def __init__(self, target, window=WIDE_WINDOW, greet=True):
        self.socket = dial(target) if isinstance(target, str) else target
        self.replies = collections.defaultdict(Reply)
        self.settings = {}
        self.pongs = 0
        self.pings = []  # The payloads of the server's own.
        self.goaway = None  # Of the latest: the last stream, the error code and the text.
        self.goaways = []
        self.closed = False
        self.last_stream = -1
        self._input = bytearray()
        self._encoder, self._decoder = hpack.Encoder(), hpack.Decoder()
        if greet:
            self.send(greeting(window))

    def send(self, data):
        """False if the server has closed."""
        try:
            self.socket.sendall(data)
        except ConnectionError:
            return False
        return True

    def headers(self, path, fields=None, flags=0):
        """The frames that open the next stream, which `last_stream` then names."""
        self.last_stream += 2
        block = self._encoder.encode(request_fields(path, fields), huffman=False)
        starts = range(0, len(block), FRAME_BYTES)
        return b"".join(
            frame(CONTINUATION if at else HEADERS,
                  (END_HEADERS if at == starts[-1] else 0) | (0 if at else flags),
                  self.last_stream, block[at:at + FRAME_BYTES]) for at in starts)

    def request(self, path, body=b"", fields=None):
        return self.headers(path, fields) + data_frames(self.last_stream, grpc_message(body))

    def start(self, path, body=b"", fields=None):
        self.send(self.request(path, body, fields))
        return self.last_stream

    def call(self, path, body=b"", fields=None):
        return self.reply(self.start(path, body, fields))

    def call_with_data(self, path, data, fields=None):
        """`data` stands where the prefix and the message would."""
        self.send(self.headers(path, fields) + data_frames(self.last_stream, data))
        return self.reply(self.last_stream)

    def reply(self, stream):
        reply = self.replies[stream]
        self.read_until(lambda: reply.ended or reply.reset is not None)
        return reply

    def sync(self):
        """Whether the server is there, and has parsed all that was sent."""
        expected = self.pongs + 1
        self.send(frame(PING, payload=bytes(8)))
        return self.read_until(lambda: self.pongs >= expected)

    def read_to_end(self):
        self.read_until(lambda: False)

    def read_until(self, condition):
        """False if the server closes first."""
        while not condition() and not self.closed:
            try:
                data = self.socket.recv(1 << 18)
            except ConnectionError:
                data = b""
            self.closed = not data
            self._input += data
            for whole in take_frames(self._input):
                self._take(*struct.unpack_from(">BBI", whole, 3), whole[FRAME_HEADER_BYTES:])
        return condition()

    def _take(self, kind, flags, stream, payload):
        if kind == HEADERS:
            self.replies[stream].fields.update(self._decoder.decode(payload))
            self.replies[stream].header_frames += 1
            self.replies[stream].ended = bool(flags & END_STREAM)
        elif kind == DATA:
            self.replies[stream].data += payload
        elif kind == RST_STREAM:
            self.replies[stream].reset = int.from_bytes(payload, "big")
        elif kind == SETTINGS:
            self.settings.update(struct.iter_unpack(">HI", payload))
        elif kind == PING and flags & ACK:
            self.pongs += 1
        elif kind == PING:
            self.pings.append(payload)
        elif kind == GOAWAY:
            self.goaway = (*struct.unpack_from(">II", payload), payload[8:])
            self.goaways.append(self.goaway)

    def close(self):
        self.socket.close()

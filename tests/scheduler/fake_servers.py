"""What libtddrm may find behind a socket: a proxy that loses things, a relay that stops forwarding,
and a server with a script."""

import contextlib
import os
import select
import socket
import threading

import h2.config
import h2.connection
import h2.events

from harness import wait_until
from harness.http2 import (DATA, FRAME_HEADER_BYTES, HEADERS, PREFACE, dial, grpc_message,
                           take_frames)


class Listener:
    """Runs `serve` in a thread for each connection to a Unix socket."""

    def __init__(self, path):
        self.path = path
        self.connections = 0
        self._socket = None
        self.listen()

    def listen(self):
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.bind(str(self.path))
        self._socket.listen()
        threading.Thread(target=self._accept, args=[self._socket], daemon=True).start()

    def stop_listening(self):
        listener, self._socket = self._socket, None
        if listener:
            os.unlink(self.path)
            listener.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener):
        with listener, contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                self.connections += 1
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with client, contextlib.suppress(OSError):
            self.serve(client)


class Proxy(Listener):
    """Passes everything on, but for the next `cuts` replies: in their place it hangs up.

    on_cut    runs first, when the daemon has answered and the client does not know it
    requests  the message of each request that fitted a frame
    """

    def __init__(self, path, upstream):
        self.upstream = upstream
        self.cuts = 0
        self.on_cut = lambda: None
        self.requests = []
        self._clients = []
        super().__init__(path)

    def hang_up(self):
        # Not on those that come back meanwhile.
        clients, self._clients = self._clients, []
        for client in clients:
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def cut_and_vanish(self):
        """Cuts one reply, and then cannot be reached until `listen`."""
        self.cuts, self.on_cut = 1, self.stop_listening

    def wait_for_cut(self):
        wait_until(lambda: self.cuts == 0, "the reply to be cut")

    def serve(self, client):
        self._clients.append(client)
        with socket.socket(socket.AF_UNIX) as daemon:
            daemon.connect(str(self.upstream))
            daemon.sendall(client.recv(len(PREFACE), socket.MSG_WAITALL))
            pending = {client: bytearray(), daemon: bytearray()}
            while True:
                source = select.select([daemon, client], [], [])[0][0]
                if not (data := source.recv(1 << 16)):
                    return
                pending[source] += data
                for frame in take_frames(pending[source]):
                    if source is client and frame[3] == DATA:
                        self.requests.append(frame[FRAME_HEADER_BYTES + 5:])
                    if source is daemon and frame[3] == HEADERS and self.cuts:
                        self.on_cut()
                        self.cuts -= 1
                        return
                    (daemon if source is client else client).sendall(frame)


class Relay:
    """Forwards bytes from a TCP port to a Unix socket or another port, until it is told to stall.

    A stalled connection stays open, and the kernel goes on acknowledging what the client sends.

    stall_new    how many of the next connections are stalled from the start
    connections  how many it has accepted
    """

    def __init__(self, target):
        self.target = target
        self.stall_new = 0
        self.connections = 0
        self._peers = {}  # Where each socket that is read has its bytes sent.
        self._clients, self._sockets = [], []
        self._lock = threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = "%s:%d" % self._listener.getsockname()
        self._closing = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stall(self, replies_too=True):
        """Stops forwarding on the connections that exist now."""
        with self._lock:
            self._peers = {source: peer for source, peer in self._peers.items()
                           if not replies_too and source not in self._clients}

    def hang_up(self):
        with self._lock:
            for client in self._clients:
                with contextlib.suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._closing = True
        self._thread.join()
        for each in (self._listener, *self._sockets):
            each.close()

    def _accept(self):
        client, _ = self._listener.accept()
        self._sockets.append(client)
        self._clients.append(client)
        self.connections += 1
        if self.stall_new:
            self.stall_new -= 1
            return
        server = dial(self.target)
        self._sockets.append(server)
        self._peers.update({client: server, server: client})

    def _forward(self, source):
        with contextlib.suppress(OSError):
            if data := source.recv(1 << 16):
                self._peers[source].sendall(data)
                return
        with contextlib.suppress(OSError):
            self._peers.pop(source).shutdown(socket.SHUT_WR)

    def _run(self):
        while not self._closing:
            ready, _, _ = select.select([self._listener, *self._peers], [], [], 0.05)
            with self._lock:
                for source in ready:
                    if source is self._listener:
                        self._accept()
                    elif source in self._peers:
                        self._forward(source)


class ScriptedServer(Listener):
    """Gives each request to the next of `steps`, as step(h2 connection, stream id)."""

    def __init__(self, path, steps):
        self.steps = list(steps)
        self.headers = []
        self.resets = 0
        self._client = None
        super().__init__(path)

    def send_raw(self, frames):
        """For a step: sends these ahead of what it has given to h2."""
        self._client.sendall(frames)

    def serve(self, client):
        self._client = client
        http2 = h2.connection.H2Connection(
            h2.config.H2Configuration(client_side=False, header_encoding="ascii"))
        http2.initiate_connection()
        client.sendall(http2.data_to_send())
        while data := client.recv(1 << 16):
            if http2.state_machine.state == h2.connection.ConnectionState.CLOSED:
                continue
            for event in http2.receive_data(data):
                if isinstance(event, h2.events.RequestReceived):
                    self.headers.append(dict(event.headers))
                elif isinstance(event, h2.events.StreamEnded):
                    self.steps.pop(0)(http2, event.stream_id)
                elif isinstance(event, h2.events.StreamReset):
                    self.resets += 1
            client.sendall(http2.data_to_send())


def framed(response):
    return grpc_message(response.SerializeToString())


def reply(body=b"", status=0, message="", piece=16384):
    """A step that sends these bytes, in DATA frames of `piece` bytes, and then a status."""
    def step(http2, stream):
        http2.send_headers(stream, [(":status", "200"), ("content-type", "application/grpc")])
        for start in range(0, len(body), piece):
            http2.send_data(stream, body[start:start + piece])
        http2.send_headers(stream, [("grpc-status", str(status)), ("grpc-message", message)], True)
    return step


def stay_silent(http2, stream):
    pass

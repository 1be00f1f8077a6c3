"""Relays on loopback, by which a test partitions the network, delays requests and loses replies."""

import contextlib
import socket
import threading


def _split(address):
    host, port = address.rsplit(":", 1)
    return host, int(port)


class Gate:
    """Decides what some relays pass on. What it holds back is delivered when it opens again, as TCP
    would after a partition, even if the sender has given up or died meanwhile.

    budget  how many more bytes of requests pass, or None for all
    """

    def __init__(self):
        self.budget = None
        self.holding = False
        self._rule = None
        self._changed = threading.Condition()

    def set(self, rule=None, budget=None):
        """`rule(first bytes of the connection, is_request)` says whether to hold bytes back."""
        with self._changed:
            self._rule, self.budget, self.holding = rule, budget, False
            self._changed.notify_all()

    @contextlib.contextmanager
    def closed(self, rule=lambda greeting, is_request: True, budget=None):
        self.set(rule, budget)
        try:
            yield
        finally:
            self.set()

    def replies_held(self):
        return self.closed(lambda greeting, is_request: not is_request)

    def wait(self, greeting, is_request, size):
        with self._changed:
            while (self._rule and self._rule(greeting, is_request)
                   or is_request and self.budget is not None and self.budget <= 0):
                self.holding = True
                self._changed.wait()
            if is_request and self.budget is not None:
                self.budget -= size


class Relay:
    """Forwards connections from `address` to `target`, through a gate."""

    def __init__(self, target, gate, address="127.0.0.1:0"):
        self._target, self._gate = _split(target), gate
        self._listener = socket.create_server(_split(address))
        self._sockets = set()
        self.address = "%s:%d" % self._listener.getsockname()
        threading.Thread(target=self._accept, daemon=True).start()

    def hang_up(self):
        """Breaks every connection. What the gate holds of them is lost."""
        for each in list(self._sockets):
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self._listener.accept()[0]:
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with client, contextlib.suppress(OSError), socket.create_connection(self._target) as server:
            for each in client, server:
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets.add(each)
            greeting = client.recv(4096, socket.MSG_PEEK)
            replies = threading.Thread(target=self._pump, args=[server, client, greeting, False],
                                       daemon=True)
            replies.start()
            self._pump(client, server, greeting, True)
            replies.join()
            self._sockets -= {client, server}

    def _pump(self, source, sink, greeting, is_request):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                self._gate.wait(greeting, is_request, len(data))
                sink.sendall(data)
        self._gate.wait(greeting, is_request, 0)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

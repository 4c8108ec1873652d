"""A relay on loopback to a test's own broker, which turns one produce request away as a new partition can."""

import socket
import socketserver
import struct
import threading
import time
from contextlib import contextmanager, suppress

from meetpoint.embedded import LOOPBACK

_PRODUCE = b"\0\0"  # a request begins with its kind
_REFUSAL_SECONDS = 0.5  # in which the client may make its next request ready


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, broker_port, topic):
        super().__init__((LOOPBACK, 0), _Connection)
        self.broker_port, self.topic, self.refusals = broker_port, topic.encode(), 0
        self.address = f"{LOOPBACK}:{self.server_address[1]}"

    def to_broker(self, request):
        """The first goes to a topic that the broker does not have, so it is refused and may be tried again."""
        if request.startswith(_PRODUCE) and self.topic in request and not self.refusals:
            self.refusals += 1
            time.sleep(_REFUSAL_SECONDS)
            return request.replace(self.topic, self.topic[::-1], 1)
        return request

    def to_client(self, response):
        broker, relay = (LOOPBACK.encode() + struct.pack(">i", p) for p in (self.broker_port, self.server_address[1]))
        return response.replace(broker, relay).replace(self.topic[::-1], self.topic)


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection((LOOPBACK, self.server.broker_port)) as broker:
            threading.Thread(target=_pass_on, args=(broker, self.request, self.server.to_client), daemon=True).start()
            _pass_on(self.request, broker, self.server.to_broker)
            broker.shutdown(socket.SHUT_RDWR)


def _pass_on(source, sink, change):
    with suppress(OSError), source.makefile("rb") as frames:
        while size := frames.read(4):
            sink.sendall(size + change(frames.read(int.from_bytes(size))))


@contextmanager
def refusing_first_produce(kafka_address, topic):
    with Relay(int(kafka_address.rpartition(":")[2]), topic) as relay:
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        try:
            yield relay
        finally:
            relay.shutdown()

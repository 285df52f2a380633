"""An HTTP server on loopback that records requests and answers as it is told."""

import json
import threading
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import pytest


@dataclass
class Reply:
    status: int
    body: str | dict = ""
    headers: dict = field(default_factory=dict)


@dataclass
class Request:
    path: str
    headers: Message
    body: bytes

    @property
    def content(self):
        kind = self.headers.get_content_type()
        if kind == "application/json":
            return json.loads(self.body)
        return dict(parse_qsl(self.body.decode())) if kind.endswith("urlencoded") else self.body


class MockProvider(ThreadingHTTPServer):
    """Gives `replies` in turn, and the last one from then on."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.replies = [Reply(200)]
        self.requests = []
        self.lock = threading.Lock()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = Request(self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        with self.server.lock:
            self.server.requests.append(request)
            replies = self.server.replies
            reply = replies.pop(0) if len(replies) > 1 else replies[0]
        body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        self.send_response(reply.status)
        for name, value in (reply.headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def provider():
    with MockProvider() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()

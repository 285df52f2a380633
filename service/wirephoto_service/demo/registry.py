"""An example of an outside check: a national registry that knows a few people.

    python -m wirephoto_service.demo.registry people.json --secret whsec_...

The file maps each document number to its `birth_date`, and to a `status` if it is not in order.
"""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Annotated

import typer
from standardwebhooks import Webhook, WebhookVerificationError

People = Mapping[str, Mapping[str, str]]

_LARGEST_BODY = 1 << 20


def look_up(people: People, fields: Mapping[str, str]) -> dict[str, str]:
    if "number" not in fields:
        return {"result": "warn", "message": "No number was read. Type it, and ask again."}
    person = people.get(fields["number"])
    if person is None:
        return {"result": "warn", "message": "The registry does not know this number."}
    if status := person.get("status"):
        return {"result": "stop", "message": f"This card is recorded as {status}."}
    if fields.get("birth_date") != person.get("birth_date"):
        return {"result": "warn", "message": "The registry has another date of birth."}
    return {"result": "pass"}


class Registry(ThreadingHTTPServer):
    """It listens on this machine alone, and refuses every call until it has been given the `secret`."""

    request_queue_size = 64

    def __init__(self, people: People, port: int = 0, secret: str = "") -> None:
        super().__init__(("127.0.0.1", port), _Caller)
        self.url = f"http://127.0.0.1:{self.server_port}/check"
        self.people = people
        self.secret = secret

    def answer(self, call: Mapping[str, Mapping[str, Mapping[str, str]]]) -> tuple[int, bytes]:
        return 200, json.dumps(look_up(self.people, call["data"]["fields"])).encode()

    @contextmanager
    def running(self) -> Iterator["Registry"]:
        with self:
            threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()
            try:
                yield self
            finally:
                self.shutdown()


class _Caller(BaseHTTPRequestHandler):
    server: Registry

    def do_POST(self) -> None:
        try:
            body = self.rfile.read(min(abs(int(self.headers.get("content-length", 0))), _LARGEST_BODY))
            if not self.server.secret:
                raise WebhookVerificationError
            status, answer = self.server.answer(Webhook(self.server.secret).verify(body, dict(self.headers)))
        except (WebhookVerificationError, ValueError):
            status, answer = 401, b""
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_: object) -> None:
        """The demo's terminal is the centre's."""


def main(
    people: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    secret: Annotated[str, typer.Option(envvar="REGISTRY_SECRET", help="As the centre showed it.")],
    port: int = 8100,
) -> None:
    with Registry(json.loads(people.read_bytes()), port, secret) as registry:
        typer.echo(f"The registry is listening on {registry.url}")
        registry.serve_forever()


if __name__ == "__main__":
    typer.run(main)

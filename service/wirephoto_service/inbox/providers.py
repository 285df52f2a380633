"""The providers' webhooks. Every inbound SMS passes here, so this is plain ASGI with nothing in between."""

from typing import get_args

from starlette.datastructures import Headers
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from wirephoto_gateway import Gateways
from wirephoto_gateway.errors import WebhookError
from wirephoto_gateway.webhook import WEBHOOK_PATH, Answer, Hook, WebhookRequest

MAX_WEBHOOK_BYTES = 256 * 1024  # room for a phone's batch of several hundred SMS
GATEWAY_HEADER = "wirephoto-gateway"

_UNKNOWN = Answer.refusal(404, "no gateway has this name")


def gateway_routes(gateways: Gateways) -> list[Route]:
    """Each provider authenticates in its own way, so these take no API key."""
    return [
        Route(
            WEBHOOK_PATH.replace("{hook}", hook),
            _Endpoint(gateways, hook),
            methods=["GET", "POST"],
            name=f"gateway_{hook}",
        )
        for hook in get_args(Hook)
    ]


class _Endpoint:
    def __init__(self, gateways: Gateways, hook: Hook) -> None:
        self._lines = gateways.inbound
        self._hook = hook

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        line = self._lines.get(scope["path_params"]["name"])
        if line is None:
            await _respond(send, _UNKNOWN)
        elif scope["method"] == "HEAD":
            # How `wirephoto gateway check` knows that the public URL leads here.
            await _respond(send, Answer(headers=((GATEWAY_HEADER, line.adapter.name),)))
        else:
            try:
                body = await _read_body(receive)
            except WebhookError as error:
                await _respond(send, line.refuse(error.status, str(error)))
            else:
                webhook = WebhookRequest(self._hook, scope["query_string"], Headers(scope=scope), body)
                await _respond(send, await line.answer(webhook))


async def _read_body(receive: Receive) -> bytes:
    body = bytearray()
    while True:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise WebhookError(400, "the connection closed before the body was whole")
        body += message.get("body", b"")
        if len(body) > MAX_WEBHOOK_BYTES:
            raise WebhookError(413, f"the body is over {MAX_WEBHOOK_BYTES // 1024} KB")
        if not message.get("more_body"):
            return bytes(body)


async def _respond(send: Send, answer: Answer) -> None:
    headers = [
        (b"content-type", answer.content_type.encode()),
        (b"content-length", b"%d" % len(answer.body)),
        *((name.encode(), value.encode()) for name, value in answer.headers),
    ]
    await send({"type": "http.response.start", "status": answer.status, "headers": headers})
    await send({"type": "http.response.body", "body": answer.body})

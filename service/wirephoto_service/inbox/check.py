"""Trying a gateway from outside the running service: a probe SMS out, and a request to our own webhook."""

from collections.abc import Callable

import httpx

from wirephoto.errors import OptionError
from wirephoto_gateway import Sms, normalise_number
from wirephoto_gateway.adapter import Adapter
from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.errors import GatewayError
from wirephoto_gateway.http_adapter import HttpAdapter
from wirephoto_gateway.providers import build_adapter
from wirephoto_service.inbox.providers import GATEWAY_HEADER
from wirephoto_service.settings import Settings

_PROBE = "Wirephoto gateway check"


async def check_gateway(settings: Settings, name: str, to: str | None, say: Callable[[str], None]) -> None:
    """Say what works, and raise OptionError with all that does not."""
    config = settings.gateways.get(name)
    if config is None:
        raise OptionError(
            f"no gateway is named {name!r}; the settings have {', '.join(settings.gateways) or 'none'}"
        )
    recipient = normalise_number(to or settings.send_to or config.number, config.region or settings.region)
    if not (recipient.isascii() and recipient.removeprefix("+").isdigit()):
        raise OptionError("give the number that should get the probe, as in --to +254712345678")
    say(f"settings: {config.provider}, {config.transport} transport, {config.rate:g} SMS a second")

    adapter = build_adapter(name, config)
    problems = []
    if problem := await _sending_problem(adapter, recipient):
        problems.append(f"the probe to {recipient} failed: {problem}")
    else:
        say(f"sending: the provider took a probe for {recipient}")
    if isinstance(adapter, HttpAdapter):
        url = adapter.webhook_url("inbound")
        if not adapter.config.public_url:
            say("webhook: not tried, since public_url is not set")
        elif problem := await _webhook_problem(url, name):
            problems.append(problem)
        else:
            say(f"webhook: {url} answers")
    if problems:
        raise OptionError("; and ".join(problems))


async def _sending_problem(adapter: Adapter[ProviderConfig], recipient: str) -> str | None:
    try:
        await adapter.probe(Sms(recipient, f"{adapter.config.keyword} {_PROBE}".lstrip()))
    except GatewayError as error:
        return str(error)
    finally:
        await adapter.close()
    return None


async def _webhook_problem(url: str, name: str) -> str | None:
    try:
        async with httpx.AsyncClient(timeout=10) as client:
            response = await client.head(url)
    except httpx.HTTPError as error:
        return f"cannot reach {url} ({type(error).__name__}): start `wirephoto serve`, or check public_url"
    if response.headers.get(GATEWAY_HEADER) != name:
        return (
            f"{url} answers {response.status_code}, and not as this gateway: check public_url and the proxy"
        )
    return None

"""What the providers that speak HTTP have in common."""

from abc import abstractmethod
from typing import TypeVar

import httpx
from pydantic import SecretStr

from wirephoto_gateway.adapter import Adapter
from wirephoto_gateway.config import HttpConfig
from wirephoto_gateway.errors import GatewayError, PermanentError, TemporaryError
from wirephoto_gateway.sms import Sms
from wirephoto_gateway.webhook import WEBHOOK_PATH, Hook

HttpConfigT = TypeVar("HttpConfigT", bound=HttpConfig, covariant=True)

THROTTLE_PAUSE = 1.0
_LONGEST_PAUSE = 300.0
_TIMEOUT = httpx.Timeout(15.0, connect=5.0)


class HttpAdapter(Adapter[HttpConfigT]):
    """Requests carry credentials and numbers in their headers or body, never in the URL, which httpx logs."""

    def __init__(self, name: str, config: HttpConfigT) -> None:
        super().__init__(name, config)
        self._client: httpx.AsyncClient | None = None

    @abstractmethod
    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        """`send`, with a client whose base URL is the provider's."""

    async def send(self, sms: Sms) -> str:
        if self._client is None:
            self._client = httpx.AsyncClient(base_url=self.config.url, timeout=_TIMEOUT)
        try:
            return await self.submit(self._client, sms)
        except httpx.HTTPError as error:
            raise TemporaryError(f"cannot reach {self.config.url} ({type(error).__name__})") from None
        except (ValueError, LookupError, TypeError):
            # A captive portal or a proxy's own page: it may well be gone in a minute.
            raise TemporaryError(
                f"the answer from {self.config.url} is not this provider's; check url"
            ) from None

    async def close(self) -> None:
        if self._client is not None:
            await self._client.aclose()
            self._client = None

    def webhook_url(self, hook: Hook) -> str:
        return f"{self.config.public_url or ''}{WEBHOOK_PATH.format(name=self.name, hook=hook)}"

    def refusal(self, response: httpx.Response, reason: str | None = None) -> GatewayError:
        """The error that an HTTP status usually means."""
        status = response.status_code
        reason = self.quote(f"HTTP {status}: {reason or response.text or response.reason_phrase}")
        if status == 429:
            asked = response.headers.get("retry-after", "")
            return TemporaryError(
                reason, pause=min(float(asked), _LONGEST_PAUSE) if asked.isdecimal() else THROTTLE_PAUSE
            )
        if status >= 500 or status == 408:
            return TemporaryError(reason)
        if status == 401:
            return PermanentError(f"the credentials are refused ({reason})")
        return PermanentError(reason)

    def quote(self, words: str) -> str:
        """A provider's words without any secret of ours that they echo."""
        for _, value in self.config:
            if isinstance(value, SecretStr):
                words = words.replace(value.get_secret_value(), "[secret]")
        return words

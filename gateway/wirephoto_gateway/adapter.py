"""What an adapter does for its provider. Storing, pacing and retrying are done for it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, Protocol, TypeVar

from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.errors import WebhookError
from wirephoto_gateway.numbers import normalise_number
from wirephoto_gateway.sms import Event, Segment, Sms, strip_port_header
from wirephoto_gateway.user_data import flagged_header, read_user_data, unflagged_header
from wirephoto_gateway.webhook import Answer, WebhookRequest

ConfigT = TypeVar("ConfigT", bound=ProviderConfig, covariant=True)


class Listener(Protocol):
    """Where an adapter that holds a connection hands what comes over it."""

    async def store(self, event: Event) -> bool:
        """False if it could not be stored, and the provider should offer it again."""

    async def connected(self) -> None: ...


class Adapter(ABC, Generic[ConfigT]):
    answer: ClassVar[Answer] = Answer()
    """What the provider expects once its webhook's content is stored."""
    window = 32
    """How many sends may be under way at once."""

    def __init__(self, name: str, config: ConfigT) -> None:
        self.name = name
        self.config = config

    @abstractmethod
    async def send(self, sms: Sms) -> str:
        """Hand over one SMS and return the id that its report will bear, or "" if none will come.

        Raises TemporaryError or PermanentError.
        """

    async def probe(self, sms: Sms) -> None:
        """Send from outside the running service, taking none of the SMS that wait for it."""
        await self.send(sms)

    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        """Authenticate a webhook and say what it brings. Raises WebhookError."""
        raise WebhookError(404, "this gateway has no webhooks")

    async def listen(self, listener: Listener) -> None:
        """Hold the provider's connection, if there is one, and raise GatewayError when it is lost."""
        return

    async def ready(self) -> None:
        """Wait until `send` has a chance."""
        return

    async def close(self) -> None:
        return

    def arrived(self, number: str, body: bytes | str) -> Sms:
        body = strip_port_header(body) if isinstance(body, bytes) else body
        return Sms(normalise_number(number, self.config.region), body)

    def arrived_raw(
        self,
        number: str,
        data: bytes,
        data_coding: int,
        *,
        has_header: bool = False,
        is_segment: bool = False,
    ) -> Sms | Segment:
        """For providers that pass on the network's own bytes, with any header still in front."""
        header = flagged_header(data) if has_header else unflagged_header(data)
        number = normalise_number(number, self.config.region)
        return read_user_data(number, data[len(header) :], data_coding, header, is_segment=is_segment)

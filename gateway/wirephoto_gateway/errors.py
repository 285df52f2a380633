"""What can go wrong between us and a provider.

GatewayError
├── TemporaryError    the same SMS may go through later
├── PermanentError    it will not, until an operator changes something
├── WebhookError      a request to one of our webhooks is refused
└── ThrottledError    whoever receives our SMS will take no more from this number just now
"""

import re

_NUMBER = re.compile(r"\+?\d{7,}")


class GatewayError(Exception):
    """Its message is one short line without phone numbers, fit for a log or the desk."""

    def __init__(self, reason: str) -> None:
        # Providers quote the recipient in their refusals.
        super().__init__(_NUMBER.sub("[number]", " ".join(reason.split()))[:300])


class TemporaryError(GatewayError):
    """The provider is unreachable, busy or throttling us."""

    def __init__(self, reason: str, *, pause: float = 0.0) -> None:
        super().__init__(reason)
        self.pause = pause
        """Seconds for which nothing at all should go to this provider."""


class PermanentError(GatewayError):
    """The provider refuses the SMS, the number or our credentials."""


class WebhookError(GatewayError):
    """A webhook request is not authentic, or not of its provider's shape."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class ThrottledError(GatewayError):
    """Raised by `receive`, so that the provider offers the SMS again after `seconds`."""

    def __init__(self, reason: str, seconds: int) -> None:
        super().__init__(reason)
        self.seconds = seconds

"""What the app refuses, beyond the codec's own errors."""

from wirephoto.errors import WirephotoError


class PhoneError(WirephotoError):
    """`code` picks the words that the agent sees."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

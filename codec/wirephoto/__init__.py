"""Send a photo or an ID card over 10 to 20 SMS.

The names in `__all__` are the public API. Every module under this package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wirephoto.errors import (
    NoCardError,
    OptionError,
    PictureError,
    SmsError,
    TooFewSmsError,
    WirephotoError,
    WrongKeyError,
)
from wirephoto.results import Advice, Line

__all__ = [
    "Advice",
    "Decoded",
    "Encoded",
    "Line",
    "NoCardError",
    "OptionError",
    "PictureError",
    "SmsError",
    "TooFewSmsError",
    "WirephotoError",
    "WrongKeyError",
    "decode",
    "encode",
]

if TYPE_CHECKING:
    from wirephoto.api import Decoded, Encoded, decode, encode
else:
    # A receiver that only checks frames should not pay for loading OpenCV and ONNX Runtime.
    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module("wirephoto.api"), name)
        raise AttributeError(f"module 'wirephoto' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

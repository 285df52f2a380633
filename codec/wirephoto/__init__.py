"""Send a photo or an ID card over a few SMS.

The names in `__all__` are the public API. Every module under this package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wirephoto.errors import (
    DetailError,
    NoCardError,
    OptionError,
    PictureError,
    SmsError,
    TooFewSmsError,
    WirephotoError,
    WrongKeyError,
)
from wirephoto.results import Advice, Barcode, Decoded, Encoded, Line, Notice, Picture

__all__ = [
    "Advice",
    "Barcode",
    "Decoded",
    "DetailError",
    "Encoded",
    "Line",
    "NoCardError",
    "Notice",
    "OptionError",
    "Picture",
    "PictureError",
    "SmsError",
    "TooFewSmsError",
    "WirephotoError",
    "WrongKeyError",
    "decode",
    "encode",
]

if TYPE_CHECKING:
    from wirephoto.api import decode, encode
else:
    # A receiver that only checks frames should not pay for loading OpenCV and ONNX Runtime.
    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module("wirephoto.api"), name)
        raise AttributeError(f"module 'wirephoto' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

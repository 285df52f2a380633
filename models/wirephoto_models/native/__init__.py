"""The one place where the codec reaches native libraries, other than NumPy and Pillow.

A browser has none of them. There the phone app supplies a package with the same modules and names, built on
WebAssembly. Each library loads when its name is first asked for, so checking a frame does not load OpenCV.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from wirephoto_models.native.symbol import Symbol

HOMES = {
    "Session": "onnx",
    "aes_ctr": "aes",
    "create_session": "onnx",
    "cv": "opencv",
    "decode_avif": "avif",
    "encode_avif": "avif",
    "has_cuda": "onnx",
    "jpeg_complaint": "pictures",
    "open_heif": "pictures",
    "profile_to_srgb": "pictures",
    "read_barcodes": "barcodes",
    "thread_pool": "threads",
}

__all__ = [
    "Session",
    "Symbol",
    "aes_ctr",
    "create_session",
    "cv",
    "decode_avif",
    "encode_avif",
    "has_cuda",
    "jpeg_complaint",
    "open_heif",
    "profile_to_srgb",
    "read_barcodes",
    "thread_pool",
]

if TYPE_CHECKING:
    from wirephoto_models.native.aes import aes_ctr
    from wirephoto_models.native.avif import decode_avif, encode_avif
    from wirephoto_models.native.barcodes import read_barcodes
    from wirephoto_models.native.onnx import Session, create_session, has_cuda
    from wirephoto_models.native.opencv import cv
    from wirephoto_models.native.pictures import jpeg_complaint, open_heif, profile_to_srgb
    from wirephoto_models.native.threads import thread_pool
else:
    _SUPPLIER = "wirephoto_phone.native" if sys.platform == "emscripten" else __name__

    def __getattr__(name: str) -> object:
        if name not in HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{_SUPPLIER}.{HOMES[name]}"), name)

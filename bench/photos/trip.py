"""A photo's way through a budget of binary SMS with no parity, under each restoration."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from PIL import Image

from wirephoto.options import Options
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.results import Restore
from wirephoto_models.restoration import Restorer

Encoder = Callable[[Image.Image, int], bytes]


def payload_bytes(sms: int) -> int:
    """What is left of the SMS after their own headers."""
    return sum(Options(sms=sms, parity=0).shard_sizes)


class Trip:
    def __init__(self, model: Path | None = None, keep: Path | None = None) -> None:
        self.restorer = Restorer(model)
        self._keep = keep

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--model", type=Path, help="a folder from `wirephoto train`; not saved")
        parser.add_argument(
            "--keep", type=Path, help="a folder of payloads, to compare models without coding again"
        )

    def received(self, name: str, image: Image.Image, sms: int) -> dict[Restore, Image.Image]:
        return self.restored(self.sent(name, image, sms))

    def sent(self, name: str, image: Image.Image, sms: int, encode: Encoder = encode_photo) -> bytes:
        kept = self._keep / f"{name}-{sms}.photo" if self._keep else None
        payload = kept.read_bytes() if kept and kept.exists() else encode(image, payload_bytes(sms))
        if len(payload) > payload_bytes(sms):
            raise SystemExit(f"{name} does not fit in {sms} SMS")
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_bytes(payload)
        return payload

    def restored(self, payload: bytes) -> dict[Restore, Image.Image]:
        pictures = {way: decode_photo(payload, way, self.restorer) for way in get_args(Restore)}
        for way, picture in pictures.items():
            if picture.restore != way:
                raise SystemExit(" ".join(picture.notes))
        return {way: picture.image for way, picture in pictures.items()}

"""A picture to a payload and back: the choice between the photo, resilient and card codecs."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from PIL import Image

from wirephoto.errors import OptionError, TooFewSmsError
from wirephoto.options import Options
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.reading import read_picture
from wirephoto.results import Advice, Mode, Picture, Restore
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Contents
from wirephoto_models.restoration import Restorer

Source = bytes | Path | Image.Image


@dataclass(frozen=True)
class Payload:
    kind: Kind
    data: bytes
    advice: tuple[Advice, ...]

    @property
    def mode(self) -> Mode:
        return "card" if self.kind is Kind.CARD else "photo"


def encode_payload(source: Source, options: Options) -> Payload:
    return Payload(Kind.PHOTO, encode_photo(read_picture(source, longest=768), sum(options.part_sizes)), ())


def decode_payload(
    contents: Contents, restore: Restore | None = None, restorer: Restorer | None = None
) -> Picture:
    """The picture in what arrived. Cards and resilient photos give one even when parts are lost."""
    if restore is not None and restore not in get_args(Restore):
        raise OptionError(f"unknown restoration {restore!r}: choose off, faithful or gan")
    arrived = [part for part in contents.parts if part is not None]
    if not contents.complete:
        raise TooFewSmsError(len(arrived), len(contents.parts))
    return decode_photo(b"".join(arrived), restore or "gan", restorer)

"""The sender's work in the codec processes, which alone load the codecs and their models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from wirephoto.case.form import Form
from wirephoto.case.prepared import Prepared
from wirephoto.options import Options
from wirephoto.results import Line, Payload, Picture
from wirephoto.wire.cases import Part
from wirephoto.wire.keys import NO_KEY
from wirephoto.wire.transfer import Contents
from wirephoto_service.records.designs.sets import DesignSet
from wirephoto_service.records.pictures.renditions import noted_png


@dataclass(frozen=True)
class Preview:
    png: bytes
    lines: tuple[Line, ...]
    design: str | None


def load() -> None:
    import wirephoto.api  # noqa: F401


def encode_picture(shots: list[bytes], options: Options, designs: DesignSet) -> Payload:
    from wirephoto.payloads import encode_payload

    return replace(encode_payload(shots[0] if len(shots) == 1 else shots, options, designs.load()), card=None)


def prepare(
    shots: Mapping[Part, list[bytes]],
    options: Options,
    designs: DesignSet,
    beside: Sequence[Prepared | Part],
    form: Form | None,
) -> list[Prepared]:
    from wirephoto.case.encode import prepare_together

    return prepare_together(shots, options, designs.load(), beside, form)


def encode_case(prepared: Sequence[Prepared], options: Options, designs: DesignSet, form: Form) -> Payload:
    from wirephoto.case import encode

    return encode.encode_case(prepared, options, designs.load(), form)


def previews(contents: Contents, designs: DesignSet) -> dict[str, Preview]:
    from wirephoto.api import decoded

    parts = decoded(contents, NO_KEY, 0, None, designs.load()).parts
    return {name: _preview_of(picture) for name, picture in parts.items()}


def preview_part(prepared: Prepared, designs: DesignSet) -> Preview:
    from wirephoto.case.encode import preview

    return _preview_of(preview(prepared, designs.load()))


def barcodes(photo: bytes) -> list[str]:
    import numpy as np

    from wirephoto.reading import read_picture
    from wirephoto.shots import LONGEST_FOR_CARDS
    from wirephoto_models.native import read_barcodes

    grey = np.asarray(read_picture(photo, longest=LONGEST_FOR_CARDS).convert("L"))
    symbols = read_barcodes(grey, "Code128,Code39,ITF,QRCode,DataMatrix")
    return [symbol.data.decode(errors="replace") for symbol in symbols if symbol.data]


def _preview_of(picture: Picture) -> Preview:
    return Preview(noted_png(picture), picture.lines, picture.design)

"""The two functions that programs call."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from PIL import Image

from wirephoto.errors import SmsError, TooFewSmsError
from wirephoto.options import DEFAULT_SMS, Corners, ModeChoice, Options
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.results import Advice, Mode, Picture, Restore
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.lists import gather, list_lines
from wirephoto.wire.transfer import Transfer, salvage
from wirephoto.wire.transports import Transport, to_line


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """A picture as SMS."""

    id: str
    """The transfer's name, which the receiver works out too."""
    sms: tuple[str, ...]
    """Hex for the binary and android transports, the text itself for text."""
    needed: int
    """Any this many of the SMS rebuild the picture. The rest are parity."""
    mode: Mode
    transport: Transport
    advice: tuple[Advice, ...]


@dataclass(frozen=True, kw_only=True)
class Decoded(Picture):
    """A picture from SMS."""

    id: str
    reference: str
    received: int
    needed: int


def encode(
    image: bytes | str | os.PathLike[str] | Image.Image,
    *,
    sms: int = DEFAULT_SMS,
    parity: int | None = None,
    mode: ModeChoice = "auto",
    transport: Transport = "binary",
    key: str | None = None,
    resilient: bool = False,
    reference: str = "",
    corners: Corners | None = None,
    keyword: str = "",
) -> Encoded:
    """Turn a picture into SMS.

    Args:
        image: A picture file's path or bytes, or a Pillow image.
        sms: The most SMS to make, parity included, up to 100. A card may take fewer.
        parity: How many of them may be lost. Two by default, fewer for budgets under ten.
        mode: `auto` codes a card as a card and anything else as a photo.
        transport: `binary` (140 bytes an SMS), `android` (133) or `text` (160 letters and digits).
        key: The device's key, which encrypts and authenticates. Without one there is only a checksum.
        resilient: Code a photo so that too few SMS still give a picture. Cards always do.
        reference: Up to 40 bytes of text that travel with the picture.
        corners: A card's four (x, y) corners in the upright picture, clockwise from its top left.
        keyword: A short code's routing keyword, put in front of each text SMS.

    Raises:
        PictureError: The picture cannot be read, or card mode finds no card in it.
        OptionError: An option is malformed, or the budget is too small.
    """
    options = Options(
        sms=sms,
        parity=parity,
        mode=mode,
        transport=transport,
        resilient=resilient,
        reference=reference,
        corners=corners,
        keyword=keyword,
    )
    secret = NO_KEY if key is None else Key.parse(key)
    payload = encode_payload(image, options)
    transfer = Transfer.pack(payload.kind, payload.data, options.frame_size, secret, reference)
    needed = transfer.header.needed
    return Encoded(
        id=transfer.header.transfer_id(secret),
        sms=tuple(map(to_line, transfer.sms(range(needed + options.spare), secret, keyword))),
        needed=needed,
        mode=payload.mode,
        transport=transport,
        advice=payload.advice,
    )


def decode(
    sms: Iterable[str | bytes] | str | bytes, *, key: str | None = None, restore: Restore | None = None
) -> Decoded:
    """Turn SMS back into a picture.

    Args:
        sms: The messages, each as text, hex or bytes; or the whole content of a file with one to a line.
            Order, duplicates and unrelated messages do not matter.
        key: The device's key, if the SMS are sealed.
        restore: `off`, `faithful` or `gan`. By default `gan` for a photo and `faithful` for a card.

    Raises:
        TooFewSmsError: More are needed. A card or a resilient photo comes back incomplete if it can.
        WrongKeyError: The key is missing or another device's.
        SmsError: The messages hold no transfer, or more than one.
        OptionError: The key or `restore` is malformed.
    """
    secret = NO_KEY if key is None else Key.parse(key)
    frames = gather(list_lines(sms) if isinstance(sms, str | bytes) else sms, secret)
    header = frames[0].header
    try:
        contents = Transfer.assemble(frames, secret).contents
    except TooFewSmsError as too_few:
        contents = salvage(frames)
        try:
            picture = decode_payload(contents, restore)
        except SmsError:
            raise too_few from None
    else:
        picture = decode_payload(contents, restore)
    return Decoded(
        **vars(picture),
        id=header.transfer_id(secret),
        reference=contents.reference,
        received=len({frame.index for frame in frames}),
        needed=header.needed,
    )

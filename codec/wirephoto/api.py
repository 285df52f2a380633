"""The two functions that programs call."""

import os
from collections.abc import Iterable

from PIL import Image

from wirephoto.card.design import load_designs
from wirephoto.errors import SmsError, TooFewSmsError
from wirephoto.options import DEFAULT_SMS, Corners, ModeChoice, Options
from wirephoto.packing import describe, pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.results import Decoded, Encoded, Payload, Restore
from wirephoto.wire.cases import Part
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.lists import gather, list_lines
from wirephoto.wire.transfer import Transfer, salvage
from wirephoto.wire.transports import Transport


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
    part: Part | None = None,
    case: str = "",
    designs: str | os.PathLike[str] | None = None,
) -> Encoded:
    """Turn a picture into SMS.

    Args:
        image: A picture file's path or bytes, or a Pillow image.
        sms: The most SMS to make, parity included, up to 100. A card may take fewer.
        parity: How many of them may be lost. Two by default, fewer for budgets under ten, and
            one for a card of a known design that takes few.
        mode: `auto` codes a card as a card and anything else as a photo.
        transport: `binary` (140 bytes an SMS), `android` (133) or `text` (160 letters and digits).
        key: The device's key, which encrypts and authenticates. Without one there is only a checksum.
        resilient: Code a photo so that too few SMS still give a picture. Cards always do.
        reference: Up to 40 bytes of text that travel with the picture.
        corners: A card's four (x, y) corners in the upright picture, clockwise from its top left.
        keyword: A short code's routing keyword, put in front of each text SMS.
        part: What the picture is to a customer's case: `front`, `back` or `customer`.
        case: The id of the case's first transfer, for each later picture or retake.
        designs: A folder of card designs. Of a card that matches one, only the holder's details travel.

    Raises:
        PictureError: The picture cannot be read, or card mode finds no card in it.
        OptionError: An option or a design is malformed, or the budget is too small.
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
        part=part,
        case=case,
    )
    secret = NO_KEY if key is None else Key.parse(key)
    payload = encode_payload(image, options, () if designs is None else load_designs(designs))
    return encoded(payload, options, secret)


def encoded(payload: Payload, options: Options, secret: Key) -> Encoded:
    return describe(pack(payload, options, secret), payload, options, secret)


def decode(
    sms: Iterable[str | bytes] | str | bytes,
    *,
    key: str | None = None,
    restore: Restore | None = None,
    designs: str | os.PathLike[str] | None = None,
) -> Decoded:
    """Turn SMS back into a picture.

    Args:
        sms: The messages, each as text, hex or bytes; or the whole content of a file with one to a line.
            Order, duplicates and unrelated messages do not matter.
        key: The device's key, if the SMS are sealed.
        restore: `off`, `faithful` or `gan`. By default `gan` for a photo and `faithful` for a card.
        designs: A folder of card designs, which give a card its artwork and its fields their names.

    Raises:
        TooFewSmsError: More are needed. A card or a resilient photo comes back incomplete if it can.
        WrongKeyError: The key is missing or another device's.
        SmsError: The messages hold no transfer, or more than one.
        OptionError: The key, `restore` or a design is malformed.
    """
    secret = NO_KEY if key is None else Key.parse(key)
    known = () if designs is None else load_designs(designs)
    frames = gather(list_lines(sms) if isinstance(sms, str | bytes) else sms, secret)
    header = frames[0].header
    try:
        contents = Transfer.assemble(frames, secret).contents
    except TooFewSmsError as too_few:
        contents = salvage(frames)
        try:
            picture = decode_payload(contents, restore, designs=known)
        except SmsError:
            raise too_few from None
    else:
        picture = decode_payload(contents, restore, designs=known)
    return Decoded(
        **vars(picture),
        id=contents.id(secret),
        reference=contents.reference,
        received=len({frame.index for frame in frames}),
        needed=header.needed,
    )

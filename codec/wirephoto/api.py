"""The two functions that programs call."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from wirephoto.card.design import Design, load_designs
from wirephoto.case.decode import draw_parts
from wirephoto.case.encode import case_payload
from wirephoto.case.form import load_form
from wirephoto.case.format import read_case
from wirephoto.errors import SmsError, TooFewSmsError
from wirephoto.options import DEFAULT_SMS, Corners, ModeChoice, Options
from wirephoto.packing import describe, pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.results import Decoded, Encoded, Payload, Restore
from wirephoto.shots import Shots
from wirephoto.wire.cases import Part
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.lists import gather, list_lines
from wirephoto.wire.transfer import Contents, Transfer, salvage
from wirephoto.wire.transports import Transport


def encode(
    image: Shots,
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
    back: Shots | None = None,
    customer: Shots | None = None,
    scene: bool = False,
    details: Mapping[str, str] | None = None,
    live: Sequence[Part] = (),
    taken_at: datetime | None = None,
    retake: int = 0,
) -> Encoded:
    """Turn a picture, or a customer's whole case, into SMS.

    Any of the arguments from `back` on makes a case: one transfer, whose parts share the budget.

    Args:
        image: A picture file's path or bytes, or a Pillow image. A list holds several shots of one side.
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
            A case is checked against the folder's form, if it has one.
        back: The card's other side.
        customer: A photo of the customer, of which the face travels.
        scene: Add a coarse view of the whole first photo, in 2 SMS at most.
        details: Text by name. `msisdn` is the phone number and `iccid` the SIM's serial.
        live: The parts that came straight from the camera. The others count as files.
        taken_at: When the case was taken. By default, now.
        retake: With `case`, the count of this retake in that case, from 1. The highest is the current one.

    Raises:
        DetailError: A detail is malformed, or the form requires it and it is missing.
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
        scene=scene,
        details={} if details is None else details,
        live=tuple(live),
        taken_at=taken_at,
        retake=retake,
    )
    secret = NO_KEY if key is None else Key.parse(key)
    known = () if designs is None else load_designs(designs)
    shots = options.by_part(image, back, customer)
    if len(shots) == 1 and not options.makes_case:
        return encoded(encode_payload(image, options, known), options, secret)
    options = replace(options, taken_at=taken_at or datetime.now(UTC))
    payload = case_payload(shots, options, known, None if designs is None else load_form(designs))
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
    """Turn SMS back into a picture, or into a case with its `parts` and `details`.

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
    received = len({frame.index for frame in frames})
    try:
        contents = Transfer.assemble(frames, secret).contents
    except TooFewSmsError as too_few:
        contents = salvage(frames)
        try:
            return decoded(contents, secret, received, restore, known)
        except SmsError:
            raise too_few from None
    return decoded(contents, secret, received, restore, known)


def decoded(
    contents: Contents, secret: Key, received: int, restore: Restore | None, designs: Sequence[Design]
) -> Decoded:
    case = read_case(contents) if contents.header.kind is Kind.CASE else None
    if case:
        parts = draw_parts(case, restore, None, designs)
    else:
        parts = {contents.link.part or "front": decode_payload(contents, restore, designs=designs)}
    first = next(iter(parts.values()))
    if first.complete and not contents.complete:
        lost = f"{contents.shards.count(None)} of {len(contents.shards)} SMS"
        note = f"Incomplete: {lost} missing. This picture is whole, but other parts or details may be absent."
        first = replace(first, complete=False, notes=(note, *first.notes))
    result = Decoded(
        **vars(first),
        id=contents.id(secret),
        reference=contents.reference,
        received=received,
        needed=contents.header.needed,
        parts=parts,
        details=case.details if case else {},
    )
    if case and case.facts:
        return replace(result, taken_at=case.facts.taken_at, live=case.facts.live, retake=case.facts.retake)
    return result

"""Holding a received picture against its originals, by coding them again.

A phone and a server differ a little in their arithmetic, which can tip a close call either way. So a
contradiction counts only if it still stands when the photos are nudged by more than that.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.geometry import Pixels, holds_middle
from wirephoto.case.encode import preview
from wirephoto.case.face import LONGEST_FOR_FACES, frame_face
from wirephoto.case.fingerprint import fingerprint
from wirephoto.case.keeping import from_jpeg, keepsake_in
from wirephoto.case.likeness import likeness, reading_of
from wirephoto.case.originals import Contradiction, PartFiles
from wirephoto.case.parts import prepare
from wirephoto.errors import OptionError, PictureError
from wirephoto.options import Corners, ModeChoice, Options
from wirephoto.reading import read_picture, upright_size
from wirephoto.results import Box, Line, Notice, Picture
from wirephoto.shots import LONGEST_FOR_CARDS
from wirephoto.wire.cases import Part

SAME_FACE = 0.75
SAME_LINE = 0.45
SAME_PHOTO = 0.8
"""Of `likeness`. An honest face or line scores 0.8 or so at the least, and another face 0.6 at the most."""

_NUDGES = ((1.5, 0.5, 1.0), (-0.5, -2.5, 0.95))
"""Pixels across, pixels down, and a gain."""
_AMPLE_SMS = 24
_OTHER_FINGERPRINT = 12
"""Bits. Two photos differ in 16 or more."""
_ALARMS = ("mark", "covered", "artwork_missing", "other_print", "no_colour")
"""The warnings that can stop an approval."""
_NEAR = 24
_FACE_ROWS = 64
_LINE_ROWS = 20
_PHOTO_ROWS = 24
_MIDDLE_OF_PORTRAIT = (0.2, 0.25, 0.6, 0.55)
"""As shares of it. Hair and frame are coded coarsely or cut off, and say little of whose face it is."""
_LOOK_ALIKES = str.maketrans("oil", "011")
_OTHER_PICTURE = Contradiction("picture")


@dataclass(frozen=True, eq=False)
class Recoded:
    """What the centre's own encoder makes of a card's originals."""

    picture: Picture
    flat: Pixels


def recheck(
    part: Part, claimed: Picture, stated: bytes | None, shots: PartFiles, designs: Sequence[Design]
) -> list[Contradiction]:
    """`claimed` is the picture unrestored, and `stated` the fingerprint that came with it."""
    longest = LONGEST_FOR_FACES if part == "customer" else LONGEST_FOR_CARDS
    try:
        photos = [read_picture(file, longest=longest) for file in shots.files]
    except PictureError:
        return [_OTHER_PICTURE]
    if not photos:
        return [_OTHER_PICTURE]
    corners = None
    if shots.corners is not None:
        corners = (np.array(shots.corners) * photos[0].size / upright_size(shots.files[0])).tolist()

    def against(given: Sequence[Image.Image]) -> list[Contradiction]:
        if part == "customer" and claimed.portrait:
            return list(_of_customer(claimed, given))
        if claimed.mode == "photo":
            return list(_of_photo(claimed, given))
        card = recoded(given, [one for one in designs if one.id == claimed.design_id], corners)
        return list(of_card(claimed, card))

    standing = against(photos)
    for nudge in _NUDGES:
        if standing:
            again = against([nudged(photo, *nudge) for photo in photos])
            standing = [one for one in standing if any(_is_same(one, other) for other in again)]
    if stated and all(_bits_apart(stated, fingerprint(photo)) > _OTHER_FINGERPRINT for photo in photos):
        standing.append(_OTHER_PICTURE)
    return list(dict.fromkeys(standing))


def nudged(photo: Image.Image, across: float, down: float, gain: float) -> Image.Image:
    """The edge's own pixels fill the gap, since a dark rim could pass for a card's."""
    moved = photo.transform(
        photo.size, Image.Transform.AFFINE, (1, 0, across, 0, 1, down), Image.Resampling.BICUBIC
    )
    inner = (4, 4, photo.width - 4, photo.height - 4)
    whole = photo.copy()
    if min(photo.size) > 8:
        whole.paste(moved.crop(inner), inner)
    return whole.point(lambda level: round(level * gain))


def recoded(
    photos: Sequence[Image.Image], designs: Sequence[Design], corners: Corners | None
) -> Recoded | None:
    """None if the photos show no card, or several. The sender may have been told to insist on one."""
    modes: tuple[ModeChoice, ...] = ("auto", "card")
    for mode in modes:
        try:
            prepared = prepare("front", photos, Options(sms=_AMPLE_SMS, mode=mode, corners=corners), designs)
        except (PictureError, OptionError):
            return None
        if prepared.mode == "card" and (kept := keepsake_in(prepared.kept, None)):
            return Recoded(preview(prepared, designs), np.asarray(from_jpeg(kept.picture)))
    return None


def of_card(claimed: Picture, card: Recoded | None) -> Iterator[Contradiction]:
    if card is None or (claimed.design and not card.picture.design):
        yield _OTHER_PICTURE
        return
    found, drawn = card.picture, np.asarray(claimed.image)
    misread = list(_of_values(claimed, found))
    yield from misread
    for line in claimed.lines:
        said = any(one.box and holds_middle(one.box, line.box) for one in misread)
        if not said and is_drawn(line, claimed) and line_likeness(drawn, line.box, card.flat) < SAME_LINE:
            yield Contradiction("value", _field_at(claimed, line.box), box=line.box)
    for code in claimed.barcodes:
        if found.barcodes and all(code.text != other.text for other in found.barcodes):
            yield Contradiction("value", _field_at(claimed, code.box), box=code.box)
    if claimed.portrait and face_likeness(drawn, claimed.portrait, card.flat) < SAME_FACE:
        yield Contradiction("face", box=claimed.portrait)
    # Without the design that the sender used, the centre would warn of other things than it did.
    if claimed.design or not claimed.design_id:
        for warning in found.warnings:
            if warning.code in _ALARMS and not any(_tells_of(told, warning) for told in claimed.warnings):
                yield Contradiction("warning", warning.code, box=warning.box)


def is_drawn(line: Line, picture: Picture) -> bool:
    """A zone may travel as text, and is then typeset."""
    return not (line.verified and "<" in (line.text or "") and picture.design_id)


def line_likeness(drawn: Pixels, box: Box, flat: Pixels) -> float:
    return likeness(drawn, box, flat, _LINE_ROWS, _NEAR)


def face_likeness(drawn: Pixels, portrait: Box, flat: Pixels) -> float:
    x, y, width, height = portrait
    left, top, across, down = _MIDDLE_OF_PORTRAIT
    middle = round(x + left * width), round(y + top * height), round(across * width), round(down * height)
    return likeness(drawn, middle, flat, _FACE_ROWS, _NEAR)


def customer_likeness(claimed: Picture, photo: Image.Image) -> float:
    head = np.asarray(frame_face(photo).picture.resize(claimed.image.size, Image.Resampling.LANCZOS))
    return face_likeness(np.asarray(claimed.image), (0, 0, *claimed.image.size), head)


def _of_customer(claimed: Picture, photos: Sequence[Image.Image]) -> Iterator[Contradiction]:
    if all(customer_likeness(claimed, photo) < SAME_FACE for photo in photos):
        yield Contradiction("face")


def _of_photo(claimed: Picture, photos: Sequence[Image.Image]) -> Iterator[Contradiction]:
    drawn, whole = np.asarray(claimed.image.convert("RGB")), (0, 0, *claimed.image.size)
    sized = (np.asarray(photo.resize(claimed.image.size, Image.Resampling.BOX)) for photo in photos)
    if all(likeness(drawn, whole, photo, _PHOTO_ROWS, 0) < SAME_PHOTO for photo in sized):
        yield _OTHER_PICTURE


def _of_values(claimed: Picture, found: Picture) -> Iterator[Contradiction]:
    """Without a design, two runs may cut a line in different places, so one reading may hold the other."""
    if claimed.design:
        pairs = [(name, line, found.fields[name]) for name, line in claimed.fields.items()]
    else:
        pairs = [("", line, other) for line in claimed.lines for other in found.lines if _is_on(line, other)]
    for name, line, other in pairs:
        if line.verified:
            said = line.text
        else:
            # A reviewer trusts the pixels of such a line, and not its reading.
            said = reading_of(np.asarray(claimed.image), line.box) if other.verified else None
        ours, theirs = _bare(said), _bare(other.text)
        is_part = (ours in theirs or theirs in ours) and not (name and line.verified and other.verified)
        if ours and theirs and ours != theirs and not is_part:
            yield Contradiction("value", name, said or "", other.text or "", line.box)


def _bare(text: str | None) -> str:
    """Less all that two honest readings differ in: case, accents, spacing, and letters shaped like digits."""
    letters = unicodedata.normalize("NFKD", text or "").casefold()
    return "".join(filter(str.isalnum, letters)).translate(_LOOK_ALIKES)


def _is_on(line: Line, other: Line) -> bool:
    return holds_middle(line.box, other.box) and holds_middle(other.box, line.box)


def _field_at(picture: Picture, box: Box) -> str:
    return next((name for name, line in picture.fields.items() if holds_middle(line.box, box)), "")


def _tells_of(told: Notice, warning: Notice) -> bool:
    """Any alarm at the same place will do: a finger is a mark to one run, and a cover to another."""
    if told.box and warning.box:
        return told.code in _ALARMS and _are_near(told.box, warning.box)
    return told.code == warning.code


def _is_same(one: Contradiction, other: Contradiction) -> bool:
    if one.kind == other.kind == "warning" and one.box and other.box:
        return _are_near(one.box, other.box)
    return replace(one, claimed="", found="") == replace(other, claimed="", found="")


def _are_near(one: Box, other: Box) -> bool:
    return all(
        one[axis] - _NEAR < other[axis] + other[axis + 2] and other[axis] - _NEAR < one[axis] + one[axis + 2]
        for axis in (0, 1)
    )


def _bits_apart(one: bytes, other: bytes) -> int:
    return (int.from_bytes(one) ^ int.from_bytes(other)).bit_count()

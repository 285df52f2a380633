"""The customer's face: cut out as an identity photo is, and coded as a card's portrait."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from wirephoto.card.format.head import Head, PlainPortrait, draw_portrait, pack_portrait, unpack_portrait
from wirephoto.card.head import code_portrait, find_face
from wirephoto.card.head.framing import is_in
from wirephoto.close_up_coding import code_close_up
from wirephoto.errors import SmsError
from wirephoto.results import Advice, Box, Notice, Picture, Restore
from wirephoto_models.landmarks import find_landmarks
from wirephoto_models.photo_faces import POSSIBLE, find_photo_faces
from wirephoto_models.restoration import Restorer

LONGEST_FOR_FACES = 1280
FACE_SIZES = (200, 240, 280, 320)
"""In bytes. The first decides how many SMS a case takes, and the largest that then fits is sent."""
SIZE = (264, 328)

_FRAME = np.array([(-1.7, -1.85), (1.7, 2.375)])
"""The picture's corners from between the eyes, in units of the distance between them."""
_MIDDLE = (92, 130, 80, 90)
"""Where the middle of the face then lies, at `SIZE`."""
_MOST_TRIED = 6
_BROW_TO_CHIN = (0.24, 0.98)
"""Within the finder's box, which starts at the hairline."""
_LEAST_EYE_DISTANCE = 32
"""In pixels. The portrait codec has 26 cells between the eyes, and a camera's finest pixels are soft."""
_RIVAL = 0.5
"""A face of less than this share of the largest one's size is a passer-by, or the card in the hand."""
_LEAST_HIGHLIGHT = 60
"""Of 255. Highlights judge the light, where the mean would take dark skin for darkness."""
_PLAIN_HEADER = 6
_OUT_OF_FRAME = (128, 128, 128)

_NO_FACE = Advice("no_face", "No face was found. Hold the phone upright, facing the customer.")
_SEVERAL = Advice("several_faces", "There is more than one face. Photograph the customer alone.")
_SMALL = Advice("face_small", "The face is too small. Move closer.")
_DARK = Advice("face_dark", "The face is too dark. Turn it toward the light.")


@dataclass(frozen=True)
class Framed:
    picture: Image.Image
    """The head at the photo's own resolution, or all of a photo that shows no face."""
    face: Box | None
    """From brow to chin, in the picture at `SIZE`."""
    advice: tuple[Advice, ...]
    eye_distance: float = 0


def best_framed(shots: Sequence[Image.Image]) -> tuple[int, Framed]:
    """Which of the shots shows the face best, and its head."""
    framed = list(enumerate(map(frame_face, shots)))
    return max(framed, key=lambda one: (one[1].face is not None, -len(one[1].advice), one[1].eye_distance))


def frame_face(photo: Image.Image) -> Framed:
    """The largest face on which two finders agree. Either alone takes some patterns for faces."""
    found = sorted(find_photo_faces(photo, POSSIBLE)[:_MOST_TRIED], key=lambda face: -face.box[3])
    heads = filter(None, (_head(photo, face.box) for face in found))
    head = next(heads, None)
    if head is None or head.face is None:
        return Framed(photo, None, (_NO_FACE,))
    x, y, width, height = head.face
    skin = np.asarray(_at_size(head.picture))[max(y, 0) : y + height, x + width // 5 : x + width - width // 5]
    advice = {
        _SEVERAL: any(other.eye_distance >= _RIVAL * head.eye_distance for other in heads),
        _SMALL: head.eye_distance < _LEAST_EYE_DISTANCE,
        _DARK: np.percentile(skin.max(axis=2), 90) < _LEAST_HIGHLIGHT,
    }
    return replace(head, advice=tuple(one for one, applies in advice.items() if applies))


def _head(photo: Image.Image, box: Box) -> Framed | None:
    """What lies round a possible face, unless the finder for portraits sees none there."""
    x, y, width, height = box
    brow, chin = (round(y + share * height) for share in _BROW_TO_CHIN)
    marks = find_landmarks(np.asarray(photo), (x, brow, width, max(chin - brow, 1)))
    middle = marks[:2].mean(0)
    eye_distance = float(np.linalg.norm([marks[1] - marks[0], marks[2] - middle], axis=1).mean())
    (left, top), (right, bottom) = (middle + max(eye_distance, 2) * _FRAME).round().astype(int).tolist()
    picture = Image.new("RGB", (right - left, bottom - top), _OUT_OF_FRAME)
    picture.paste(photo, (-left, -top))
    face = find_face(np.asarray(_at_size(picture)), (0, 0, *SIZE))
    return Framed(picture, face, (), eye_distance) if face and is_in(face, _MIDDLE) else None


def _at_size(picture: Image.Image, size: tuple[int, int] = SIZE) -> Image.Image:
    return picture.resize(size, Image.Resampling.LANCZOS)


def code_face(framed: Framed) -> tuple[bytes, ...]:
    """The face in each of `FACE_SIZES`. A photo with no face is coded once, as plain pixels."""
    if framed.face is None:
        scale = max(SIZE) / max(framed.picture.size)
        width, height = (max(16, 4 * round(side * scale / 4)) for side in framed.picture.size)
        small = _at_size(framed.picture, (width // 3, height // 3))
        pixels = code_close_up(small, FACE_SIZES[0] - _PLAIN_HEADER)
        return (pack_portrait(PlainPortrait((0, 0, width, height), pixels)),)
    head = np.asarray(_at_size(framed.picture))
    portraits = [code_portrait(head, framed.face, budget, (0, 0, *SIZE)) for budget in FACE_SIZES]
    return tuple(pack_portrait(portrait) for portrait in portraits if portrait)


def draw_face(coded: bytes, restore: Restore, restorer: Restorer | None = None) -> Picture:
    portrait = unpack_portrait(coded)
    x, y, width, height = portrait.box
    if max(x + width, y + height) > max(SIZE):
        raise SmsError("the customer's picture is damaged: it lies outside its frame")
    canvas = np.zeros((y + height, x + width, 3), np.float32)
    # A GAN would have only hair and collar to work on, and would make the picture look surer than it is.
    picture = draw_portrait(canvas, portrait, "faithful" if restore == "gan" else restore, restorer)
    if isinstance(portrait, Head):
        return replace(picture, mode="photo", portrait=(0, 0, *picture.image.size))
    warning = Notice("no_face", "The sender found no face in the customer's photo.")
    return replace(picture, mode="photo", warnings=(warning,), notes=(*picture.notes, warning.message))

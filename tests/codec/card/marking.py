"""Things that happen to rendered cards, and photographing them."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from wirephoto.card.design.matching import Match
from wirephoto.card.geometry import UNIT_SQUARE, mapped
from wirephoto.card.locate import known_view
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.specimen.scene import photograph, pose, wooden_table
from wirephoto.wire.keys import NO_KEY

SIZE = (1300, 1000)
TABLE = (150, 102, 62)
STAMPS = {
    "level and black": {"colour": (40, 40, 40), "angle": 0, "centre": (760, 190), "word": "VOID", "size": 80},
    "level and blue": {
        "colour": (60, 70, 190),
        "angle": 0,
        "centre": (560, 250),
        "size": 64,
        "frame": "rectangle",
    },
    "pale": {"colour": (170, 170, 175), "angle": -20, "centre": (520, 300), "word": "SPECIMEN", "size": 110},
    "small": {"angle": 12, "centre": (450, 330), "word": "VOID", "size": 50, "frame": "rectangle"},
}


def scaled(card):
    return card.resize((960, round(card.height * 960 / card.width)), Image.Resampling.LANCZOS)


def photo_of(card, spin=4, fill=0.7, seed=1):
    """The photo, and where the card's corners are in it."""
    random = np.random.default_rng(seed)
    corners = pose(random, card.width / card.height, SIZE, fill=fill, tilt=10, spin=spin)
    table = wooden_table(random, SIZE)
    table = (table * (np.array(TABLE) / table.mean((0, 1)))).clip(0, 255).astype(np.uint8)
    return photograph(random, card, table, corners), corners


def seen_flat(card, design):
    """The view of a flat card, a little soft and dim, without the cost of photographing and matching it."""
    image = (0.9 * np.asarray(card.filter(ImageFilter.GaussianBlur(0.7)))).astype(np.uint8)
    match = Match(design, image, np.ones(image.shape[:2], bool), UNIT_SQUARE * card.size + 30, mirrored=False)
    return known_view(np.pad(image, ((30, 30), (30, 30), (0, 0)), constant_values=90), match)


def stamped(card, colour=(205, 45, 55), angle=18, centre=(600, 290), word="CANCELLED", size=96, frame=None):
    pen = ImageDraw.Draw(ink := Image.new("RGB", card.size, "white"))
    pen.text(centre, word, colour, anchor="mm", font_size=size, stroke_width=1 + size // 80)
    if frame:
        left, top, right, bottom = pen.textbbox(centre, word, anchor="mm", font_size=size)
        above = 12 if frame == "rectangle" else (right - left - bottom + top) / 2 + 12
        getattr(pen, frame)((left - 12, top - above, right + 12, bottom + above), outline=colour, width=4)
    ink = ink.rotate(angle, Image.Resampling.BICUBIC, center=centre, fillcolor="white")
    return Image.fromarray((np.asarray(card) * (np.asarray(ink) / 255)).astype(np.uint8))


def punched(card, centre=(860, 190), radius=30):
    card = card.copy()
    ImageDraw.Draw(card).circle(centre, radius, TABLE)
    return card


def thumbed(photo, corners, tip, root, skin=(200, 140, 115), width=95):
    """A thumb from `root`, beyond the card's edge, to `tip`. Both are on the card, 960 by 606."""
    ends = mapped(np.array([tip, root], float), UNIT_SQUARE * (960, 606), corners)
    shape = Image.new("L", photo.size)
    ImageDraw.Draw(shape).line([*ends.flat], 255, width)
    ImageDraw.Draw(shape).circle(tuple(ends[0]), width / 2, 255)
    shade = 0.7 + 0.3 * np.asarray(shape.filter(ImageFilter.GaussianBlur(16)))[..., None] / 255
    thumb = Image.fromarray((shade * skin).astype(np.uint8))
    return Image.composite(thumb, photo, shape.filter(ImageFilter.GaussianBlur(1.5)))


def trip(photo, designs=(), **options):
    """The payload, what arrives, and the picture that it gives."""
    options = Options(**options)
    payload = encode_payload(photo, options, designs)
    contents = pack(payload, options, NO_KEY).contents
    return payload, contents, decode_payload(contents, designs=designs)


def codes(notices):
    return {notice.code for notice in notices}


def redness(image):
    pixels = np.asarray(image.convert("RGB"), float)
    return np.maximum(pixels[..., 0] - pixels[..., 1:].max(2), 0)


def correlation(first, second):
    """The correlation of two planes of one card, a little blurred."""
    small = [
        np.asarray(Image.fromarray(p.astype(np.float32)).resize((160, 100))).ravel() for p in (first, second)
    ]
    return np.corrcoef(*small)[0, 1]


def holds(box, point):
    return all(0 <= point[axis] - box[axis] <= box[axis + 2] for axis in (0, 1))

"""Rendered cards to register and to try. Cards of one function are of one design."""

import io
import json
from functools import cache

import numpy as np
import zxingcpp
from PIL import Image, ImageDraw

from wirephoto.card.design import make_design
from wirephoto.specimen import render_specimen
from wirephoto.specimen.design import FIELDS
from wirephoto.specimen.face import draw_face
from wirephoto.specimen.scene import photograph, pose, wooden_table
from wirephoto_service.records.designs.store import Blank

INK, ACCENT = (24, 26, 36), (30, 80, 130)
GPS_COMMENT = b"taken at the holder's home"


def jpeg(image):
    image.save(file := io.BytesIO(), "JPEG", quality=92, comment=GPS_COMMENT)
    return file.getvalue()


@cache
def front(seed=100):
    return render_specimen(seed, artwork=0, names=("OKONKWO", "ADA") if seed == 100 else ("MWANGI", "NOOR"))


@cache
def front_picture():
    return jpeg(front().card.resize((960, 606), Image.Resampling.LANCZOS))


def front_settings(**changes):
    boxes = dict(front().boxes)
    fields = {name: boxes.pop(own) for name, own in FIELDS.items()}
    portrait = boxes.pop("portrait")
    usual = {"title": "Velmara", "fields": fields, "portrait": portrait, "personal": list(boxes.values())}
    return usual | {"dates": "dmy"} | changes


@cache
def blank(name="velmara", title="Velmara"):
    return Blank.of(make_design(name, front_settings(title=title), front_picture()))


def form(settings=None, picture=None):
    files = {"settings": json.dumps(settings or front_settings()).encode()}
    return files | ({"picture": picture} if picture else {})


def back(number, town):
    card, pen = _paper((960, 606))
    pen.text((440, 36), "Residence and issuing office", ACCENT, font_size=30)
    _value(pen, (440, 110), "Place of residence", town)
    _value(pen, (440, 220), "Document number", number)
    for row, line in enumerate(("If found, please hand this card in at", "any post office in Velmara.")):
        pen.text((60, 490 + 36 * row), line, ACCENT, font_size=22)
    code = zxingcpp.create_barcode(f"{number} {town}", zxingcpp.BarcodeFormat.QRCode)
    card.paste(Image.fromarray(np.asarray(zxingcpp.write_barcode_to_image(code, scale=10))), (50, 60))
    return card


def upright(surname, number, seed):
    """A card that stands on its short edge."""
    card, pen = _paper((960, 1522))
    pen.text((90, 70), "REPUBLIC OF VELMARA", ACCENT, font_size=70, stroke_width=2)
    pen.text((90, 160), "Permit of residence and work", ACCENT, font_size=44)
    card.paste(draw_face(np.random.default_rng(seed)).resize((420, 540)), (270, 300))
    _value(pen, (120, 930), "Surname", surname, 1.5)
    _value(pen, (120, 1110), "Document number", number, 1.5)
    return card


def on_a_table(card, spin=3):
    random = np.random.default_rng(1)
    size = (1400, 1050) if card.width > card.height else (1050, 1400)
    corners = pose(random, card.width / card.height, size, fill=0.7, tilt=8, spin=spin)
    return jpeg(photograph(random, card, wooden_table(random, size), corners))


def _paper(size):
    card = Image.new("RGB", size, (222, 230, 238))
    pen, random = ImageDraw.Draw(card), np.random.default_rng(size)
    for x, y, radius in random.random((40, 3)) * (*size, 50):
        pen.regular_polygon((x, y, 15 + radius), 5, rotation=x, outline=(232, 176, 170), width=3)
    return card, pen


def _value(pen, place, caption, text, scale=1):
    pen.text(place, caption, ACCENT, font_size=20 * scale)
    pen.text((place[0], place[1] + 32 * scale), text, INK, font_size=38 * scale, stroke_width=1)


def has_ink(picture, box):
    """Whether anything in the box is as dark as a value's print."""
    x, y, width, height = box
    return np.asarray(Image.open(io.BytesIO(picture)).convert("L"))[y : y + height, x : x + width].min() < 120


def covers(box, other, slack=4):
    starts = np.subtract(other[:2], box[:2])
    ends = np.add(box[:2], box[2:]) - np.add(other[:2], other[2:])
    return min(*starts, *ends) >= -slack

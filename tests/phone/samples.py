"""One customer for the tests of the agent's screens, each thing rendered once."""

from functools import cache

import numpy as np
import zxingcpp
from PIL import Image

from tests import registrations
from wirephoto.case.form import Detail, Form

MSISDN = "+254712345678"
ICCID = "8925402104123456786"
FORM = Form(
    required=("front", "customer"),
    optional=("back",),
    details=(Detail("msisdn", "msisdn", required=True), Detail("iccid", "iccid", required=True)),
)


@cache
def card_photo():
    return registrations.jpeg(registrations.front().photo, 92)


@cache
def back_photo():
    return registrations.jpeg(registrations.back().photo, 92)


@cache
def face_photo():
    return registrations.jpeg(registrations.customer(), 92)


def barcode(text, kind=zxingcpp.BarcodeFormat.Code128, scale=3):
    """In the middle of a camera's frame."""
    bars = Image.fromarray(np.array(zxingcpp.create_barcode(text, kind).to_image(scale=scale)))
    frame = Image.new("RGB", (800, 600), "white")
    frame.paste(bars, ((frame.width - bars.width) // 2, (frame.height - bars.height) // 2))
    return frame

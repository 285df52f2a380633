"""The rest of a specimen's registration: the card's back, its holder before a wall, and a SIM."""

import numpy as np
from PIL import Image, ImageDraw

from wirephoto.case.checks import luhn_digit
from wirephoto.specimen.card import Specimen, artwork_of, machine_readable_zone, photographed, portrait_of
from wirephoto.specimen.printing import (
    INK,
    ZONE_EXTENT,
    ZONE_TOP,
    colour_of,
    scaled_box,
    security_print,
    write,
    write_zone,
)
from wirephoto_models.native import cv

CUSTOMER_PHOTO_SIZE = (900, 1200)

_STREETS = ("QUAY ROAD", "MILL LANE", "HIGH STREET", "ALDER WAY", "KILN ROW")
_LEFT = 70
_ADDRESS_END = 700


def render_back(front: Specimen, seed: int = 0, *, artwork: int = 0) -> Specimen:
    """The other side of a card, with an address, a date of issue and the zone of the `front`'s fields."""
    holder, camera = np.random.default_rng([seed, 1]).spawn(2)
    expiry = front.fields["date_of_expiry"]
    fields = {
        "address": f"{holder.integers(1, 99)} {holder.choice(_STREETS)}",
        "date_of_issue": f"01.{expiry[3:5]}.{int(expiry[6:]) - 15}",
    }
    design = artwork_of(artwork)
    hue = design.uniform(0.42, 0.68)
    accent = colour_of(hue, 0.27, 0.6)
    card = security_print(design, hue + 0.2, plain_below=ZONE_TOP)
    draw = ImageDraw.Draw(card)
    write(draw, (218, 120), "Registry of Persons, Port Ansel", 54, accent, weight=1)
    write(draw, (1338, 120), "SPECIMEN", 60, (178, 44, 52), weight=1)
    extents = {"zone": ZONE_EXTENT}
    for row, (name, caption) in enumerate({"address": "Address", "date_of_issue": "Date of issue"}.items()):
        write(draw, (_LEFT, 260 + 150 * row), caption, 28, accent)
        extents[name] = write(draw, (_LEFT, 322 + 150 * row), fields[name], 58, INK, weight=1)
    extents["address"] = (*extents["address"][:2], _ADDRESS_END, extents["address"][3])
    write(draw, (_LEFT, 660), "This card remains the property of the Republic of Velmara.", 34, accent)
    write(draw, (_LEFT, 712), "Whoever finds it is asked to hand it in at any post office.", 34, accent)
    zone = machine_readable_zone(front.fields)
    write_zone(draw, zone)
    return photographed(camera, card, fields, zone, {name: scaled_box(*one) for name, one in extents.items()})


def render_customer(seed: int = 0) -> Image.Image:
    """The holder of the specimen with this seed, a little turned and in other light."""
    camera = np.random.default_rng([seed, 2])
    sitter = np.asarray(portrait_of(seed))
    (height, width, _), (across, down) = sitter.shape, CUSTOMER_PHOTO_SIZE
    scale = camera.uniform(1.75, 1.9)
    matrix = cv.getRotationMatrix2D((width / 2, height), camera.uniform(-4, 4), scale)
    matrix[:, 2] += (across / 2 - width / 2 + camera.uniform(-20, 20), down + 30 - height)
    placed = cv.warpAffine(
        sitter, matrix, CUSTOMER_PHOTO_SIZE, flags=cv.INTER_CUBIC, borderMode=cv.BORDER_REPLICATE
    )
    lamps = camera.uniform(0.8, 1.02, (2, 2, 1)) * (1, 0.97, 0.9)
    light = cv.resize(lamps.astype(np.float32), CUSTOMER_PHOTO_SIZE, interpolation=cv.INTER_LINEAR)
    noise = 2 * camera.standard_normal((down, across, 1), np.float32)
    return Image.fromarray(np.clip(placed * light + noise, 0, 255).astype(np.uint8))


def specimen_details(seed: int = 0) -> dict[str, str]:
    """A phone number and a SIM serial under 999, a country code that is given to nobody."""
    random = np.random.default_rng([seed, 3])
    serial = f"8999901{random.integers(10**11):011d}"
    return {"msisdn": f"+9997{random.integers(10**8):08d}", "iccid": f"{serial}{luhn_digit(serial)}"}

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from wirephoto_models import ocr

FONT = ImageFont.load_default(36)


def line(text):
    image = Image.new("RGB", (round(FONT.getlength(text)) + 20, 52), "white")
    ImageDraw.Draw(image).text((10, 4), text, "black", FONT)
    return np.array(image)


def test_each_character_has_a_margin_and_a_place():
    text = "AB4071 DIALLO"
    (reading,) = ocr.read([line(text)])
    assert reading.text == text
    assert all(
        0.5 < margin <= sure <= 1 for margin, sure in zip(reading.margins, reading.confidences, strict=True)
    )
    middles = [10 + FONT.getlength(text[:i]) + FONT.getlength(c) / 2 for i, c in enumerate(text)]
    assert reading.positions == pytest.approx(middles, abs=12)


def test_a_character_between_two_others_has_a_small_margin():
    three, eight = line("15372").astype(float), line("15872").astype(float)
    blends = [(three + share * (eight - three)).astype(np.uint8) for share in np.linspace(0, 1, 21)]
    margins = [reading.margins[2] for reading in ocr.read(blends)]
    assert min(margins) < 0.6 < 0.9 < min(margins[0], margins[-1])


def test_a_fading_character_is_doubted_before_it_is_forgotten():
    pixels, start = line("58274"), 10 + int(FONT.getlength("5827"))
    crops = []
    for strength in np.linspace(0.01, 0.025, 16):
        faded = pixels.copy()
        faded[:, start:] = 255 - strength * (255 - pixels[:, start:])
        crops.append(faded)
    doubts = [
        doubt for reading in ocr.read(crops) if reading.text.strip() == "5827" for doubt in reading.doubts
    ]
    assert doubts
    assert all(position > start for position, _ in doubts)


def test_grey_and_empty_crops_are_read():
    crops = [line("2031")[..., 0], np.zeros((0, 9, 3), np.uint8)]
    assert [reading.text for reading in ocr.read(crops)] == ["2031", ""]


def test_a_slanted_line_is_detected_with_its_direction():
    page = Image.new("RGB", (480, 320), "white")
    page.paste(Image.fromarray(line("REPUBLIC OF VELMARA")), (40, 134))
    (quad,) = ocr.detect(np.asarray(page.rotate(-20, Image.Resampling.BICUBIC, fillcolor="white")), 320)
    assert np.degrees(np.arctan2(*(quad[1] - quad[0])[::-1])) == pytest.approx(20, abs=1.5)
    assert quad.mean(axis=0) == pytest.approx((240, 160), abs=15)


def test_a_line_that_is_upside_down_is_told_from_one_that_is_not():
    upright, turned = ocr.upside_down([line("Date of birth"), line("Date of birth")[::-1, ::-1]])
    assert upright < 0.2 < 0.8 < turned

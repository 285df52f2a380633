import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from wirephoto_models import ocr

FONT = ImageFont.load_default(36)


def line(text):
    image = Image.new("RGB", (round(FONT.getlength(text)) + 20, 52), "white")
    ImageDraw.Draw(image).text((10, 4), text, "black", FONT)
    return np.array(image)


def margins(reading):
    ranked = ([*chances.values(), 0] for chances in reading.candidates)
    return [first - second for first, second, *_ in ranked]


@pytest.mark.parametrize("rows", [ocr.FINE, ocr.COARSE])
def test_each_character_has_a_margin_and_a_place(rows):
    text = "AB4071 DIALLO"
    (reading,) = ocr.read([line(text)], rows)
    assert reading.text == text
    assert min(margins(reading)) > 0.5
    assert reading.confidences == tuple(max(chances.values()) for chances in reading.candidates)
    middles = [10 + FONT.getlength(text[:i]) + FONT.getlength(c) / 2 for i, c in enumerate(text)]
    assert reading.positions == pytest.approx(middles, abs=12 * ocr.FINE / rows)


def test_a_character_between_two_others_has_a_small_margin():
    three, eight = line("15372").astype(float), line("15872").astype(float)
    blends = [(three + share * (eight - three)).astype(np.uint8) for share in np.linspace(0, 1, 21)]
    leads = [margins(reading)[2] for reading in ocr.read(blends)]
    assert min(leads) < 0.6 < 0.9 < min(leads[0], leads[-1])


def test_a_fading_character_is_doubted_before_it_is_forgotten():
    pixels, start = line("58274"), 10 + int(FONT.getlength("5827"))
    # So faint a print has only a few grey levels. Dithering fills the steps between them.
    crops, dither = [], np.random.default_rng(0).random(pixels[:, start:, :1].shape)
    for strength in np.linspace(0.01, 0.035, 26):
        faded = pixels.copy()
        faded[:, start:] = 255 - strength * (255 - pixels[:, start:]) + dither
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

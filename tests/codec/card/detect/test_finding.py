import json

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from wirephoto.card.detect.finding import find_card
from wirephoto.card.encode import examine
from wirephoto.card.geometry import UNIT_SQUARE, WIDTH, mapped
from wirephoto.specimen import render_specimen
from wirephoto.specimen.card import CARD_SIZE
from wirephoto.specimen.face import draw_face
from wirephoto.specimen.scene import photograph, pose, wooden_table
from wirephoto_models import ocr

pytestmark = pytest.mark.slow
ASPECT = CARD_SIZE[0] / CARD_SIZE[1]


@pytest.fixture(scope="module")
def specimen():
    return render_specimen(3)


@pytest.fixture(scope="module")
def found(specimen):
    return find_card(specimen.photo)


def corner_error(card, truth):
    truth = np.array(truth)
    return np.linalg.norm(card.corners - truth, axis=1).max() / np.linalg.norm(truth[2] - truth[0])


def text_of(card):
    crops = [card.image[y : y + h, x : x + w] for x, y, w, h in card.lines if w < WIDTH / 2]
    return "".join(reading.text for reading in ocr.read(crops)).replace(" ", "")


def codes(card):
    return [advice.code for advice in card.advice]


def photographed(card, *, table=None, fill=0.6, spin=5):
    random, size = np.random.default_rng(0), (1200, 1000)
    corners = pose(random, card.width / card.height, size, fill=fill, tilt=18, spin=spin)
    return photograph(random, card, wooden_table(random, size) if table is None else table, corners), corners


def page_of_prose(size):
    page = Image.new("RGB", size, "#eeeeea")
    for y in range(40, size[1] - 60, 50):
        line = "the quick brown fox jumps over the lazy dog and then runs far away again"
        ImageDraw.Draw(page).text((50, y), line[y % 7 :], "black", font_size=size[0] / 34)
    return page


def test_a_photographed_card_comes_out_flat_with_its_true_shape(specimen, found):
    assert corner_error(found, specimen.corners) < 0.01
    assert found.image.shape[1] == WIDTH
    assert WIDTH / found.image.shape[0] == pytest.approx(ASPECT, rel=0.02)
    assert found.advice == ()


def test_every_field_is_within_a_line(specimen, found):
    text = text_of(found)
    assert [value for value in specimen.fields.values() if value.replace(" ", "") not in text] == []


def test_the_portrait_is_the_face_from_brow_to_chin(found):
    x, y, width, height = np.multiply(found.portrait, CARD_SIZE[0] / WIDTH)
    assert (x + width / 2, y, y + height) == pytest.approx((272, 400, 610), abs=30)


@pytest.mark.parametrize("spin", [95, 170, 235])
def test_a_card_at_any_angle_comes_out_upright(specimen, spin):
    photo, corners = photographed(specimen.card, spin=spin)
    assert corner_error(find_card(photo), corners) < 0.015


def test_a_scan_is_kept_whole_and_the_ghost_image_is_not_the_portrait(specimen):
    scan = specimen.card.copy()
    ghost = scan.crop((62, 216, 482, 756)).resize((250, 320))
    scan.paste(Image.blend(ghost, Image.new("RGB", ghost.size, "white"), 0.4), (1420, 190))
    card = find_card(scan)
    assert corner_error(card, UNIT_SQUARE * CARD_SIZE) < 0.01
    assert card.portrait[0] < WIDTH / 4
    assert card.advice == ()


def test_a_back_without_a_portrait_is_turned_by_its_text(specimen):
    back = specimen.card.copy()
    back.paste("#dde6ee", (50, 200, 500, 780))
    photo, corners = photographed(back, spin=184)
    card = find_card(photo)
    assert corner_error(card, corners) < 0.015
    assert card.portrait is None


def test_a_card_is_picked_out_from_the_page_it_lies_on(specimen):
    photo, corners = photographed(specimen.card, table=np.asarray(page_of_prose((1200, 1000))), spin=14)
    assert corner_error(find_card(photo), corners) < 0.015


def test_with_no_edges_the_text_and_the_face_are_kept_and_levelled(specimen):
    white = specimen.card.convert("L").point(lambda level: 255 if level > 170 else level).convert("RGB")
    white.paste(specimen.card.crop((130, 260, 420, 640)), (130, 260))
    sheet = Image.new("RGB", (1700, 1400), "white")
    sheet.paste(white.reduce(2), (400, 400))
    card = find_card(sheet.rotate(9, Image.Resampling.BICUBIC, fillcolor="white"))
    (left, left_y), (right, right_y) = card.corners[:2]
    assert np.degrees(np.arctan2(left_y - right_y, right - left)) == pytest.approx(9, abs=1)
    assert right - left < 1100
    assert card.portrait is not None
    assert specimen.fields["number"] in text_of(card)


def test_given_corners_are_kept_but_put_in_upright_order(specimen):
    a, b, c, d = specimen.corners
    assert np.allclose(find_card(specimen.photo, [b, a, d, c]).corners, specimen.corners)


def test_given_corners_need_no_text():
    card = find_card(Image.new("L", (400, 300), 128), [(0, 0), (400, 0), (400, 100), (0, 100)])
    assert (card.image.shape, card.lines, card.portrait) == ((240, WIDTH, 3), (), None)


def test_a_card_that_runs_out_of_the_frame_is_reported(specimen):
    right = max(x for x, _ in specimen.corners)
    assert codes(find_card(specimen.photo.crop((0, 0, round(right) - 220, 1200)))) == ["cut_off"]


def test_blur_is_reported(specimen):
    assert codes(find_card(specimen.photo.filter(ImageFilter.GaussianBlur(4.5)), specimen.corners)) == [
        "blur"
    ]


@pytest.mark.parametrize(("place", "expected"), [((0.43, 0.5), ["glare"]), ((0.85, 0.28), [])])
def test_glare_is_reported_only_over_text(specimen, place, expected):
    centre = mapped(np.array(place), UNIT_SQUARE, np.array(specimen.corners)).astype(int)
    spot = cv2.blur(cv2.circle(np.zeros((1200, 1600), np.float32), centre.tolist(), 55, 400, -1), (51, 51))
    photo = Image.fromarray(np.clip(np.asarray(specimen.photo) + spot[..., None], 0, 255).astype(np.uint8))
    assert codes(examine([photo], corners=np.array(specimen.corners))) == expected


def test_a_poster_is_a_card_only_if_the_caller_insists():
    poster = Image.new("RGB", (1200, 800), "#f4e8c8")
    poster.paste(draw_face(np.random.default_rng(0)), (60, 120))
    for row, words in enumerate(
        ["AN EVENING WITH", "Robin Moreau", "songs and stories", "Town Hall, Friday"]
    ):
        ImageDraw.Draw(poster).text((540, 160 + 110 * row), words, "black", font_size=64)
    assert find_card(poster) is None
    assert find_card(poster, insist=True).portrait is not None


def test_a_page_of_prose_is_not_a_card():
    assert find_card(page_of_prose((700, 990))) is None


@pytest.mark.parametrize("size", [(1, 1), (64, 64), (2400, 64), (70, 2400), (640, 480)])
def test_noise_of_any_size_is_not_a_card(size):
    noise = np.random.default_rng(0).integers(256, size=(*size[::-1], 3), dtype=np.uint8)
    assert find_card(Image.fromarray(noise)) is None


def test_insisting_finds_nothing_in_a_blank_picture():
    assert find_card(Image.new("RGB", (640, 480), "white"), insist=True) is None


@pytest.mark.parametrize("number", [3, 4, 6, 14, 21])
def test_kodak_photos_with_faces_or_lettering_are_not_cards(data, number):
    with Image.open(data / "kodak" / f"kodim{number:02}.png") as photo:
        assert find_card(photo) is None


def test_a_real_frame_is_found_where_its_label_says(data):
    label = json.loads((data / "cards" / "camera" / "labels.json").read_text(encoding="utf-8"))[0]
    with Image.open(data / "cards" / "camera" / label["file"]) as photo:
        card = find_card(photo)
    assert corner_error(card, label["corners"]) < 0.015
    assert card.portrait is not None

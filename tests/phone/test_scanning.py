"""The camera's hints and its shot, in Chromium with a video as its camera."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from playwright.sync_api import expect

from tests import registrations
from tests.phone.outboxes import ENROLMENT
from tests.phone.runtime import data_folder
from tests.phone.scripts import run_script  # noqa: F401
from tests.service.desk.browser import assert_usable
from tests.service.running import eventually
from wirephoto_models.faces import find_faces

WITH_A_TORCH = """
  MediaStreamTrack.prototype.getCapabilities = () => ({ torch: true });
  MediaStreamTrack.prototype.applyConstraints = async ({ advanced }) => (window.torch = advanced[0].torch);
"""


def smaller(photo, share):
    """From further away. The background runs on, or the photo's own edge would be an outline."""
    down, across = (round(side * (1 / share - 1) / 2) for side in (photo.height, photo.width))
    return Image.fromarray(np.pad(photo, ((down, down), (across, across), (0, 0)), "edge")).resize(photo.size)


def shifted(photo, share):
    return photo.transform(photo.size, Image.Transform.AFFINE, (1, 0, share * photo.width, 0, 1, 0))


def dim(photo):
    return photo.point(lambda level: level // 6)


def glaring(photo):
    glare = Image.new("L", photo.size)
    ImageDraw.Draw(glare).circle((photo.width / 2, photo.height / 2), photo.width / 12, 255)
    return Image.composite(Image.new("RGB", photo.size, "white"), photo, glare.filter(ImageFilter.BoxBlur(9)))


def two_of(photo):
    frame = Image.new("RGB", (2 * photo.width, photo.height))
    for left in 0, photo.width:
        frame.paste(photo, (left, 0))
    return frame


def says(phone, hint, *frames):
    """The camera gives this hint, and takes no shot."""
    phone.point_at(*frames)
    phone.press("Take a photo")
    expect(phone.page.locator(".camera .say")).to_have_text(hint)
    phone.press("Cancel")


def shots(phone, part):
    return [
        shot["live"]
        for draft in phone.stored("drafts")
        for shot in draft["parts"].get(part, {}).get("shots", [])
    ]


@pytest.fixture
def phone(open_app, native_worker):
    """Its encoder never answers, since the camera must not need it."""
    native_worker.before = lambda name: name == "prepare" and {"code": "busy", "message": "busy"}
    yield open_app(ENROLMENT)
    native_worker.before = lambda name: None


def test_the_camera_says_one_thing_at_a_time_and_takes_the_shot_when_it_is_good(phone):
    card, face = registrations.front().photo, registrations.customer()
    says(phone, "Move closer", smaller(card, 0.5))
    says(phone, "Get the whole card in view", shifted(card, 0.35))
    says(phone, "Find more light", dim(card))
    says(phone, "Tilt the card away from the glare", glaring(card))
    says(phone, "Hold still", card.filter(ImageFilter.GaussianBlur(5)))
    assert phone.stored("drafts") == []
    phone.point_at(shifted(card, 0.35), smaller(card, 0.5), *[card] * 8)
    phone.press("Take a photo")
    phone.is_at("The back of the card")

    phone.page.evaluate(f"() => {{ {WITH_A_TORCH} }}")
    phone.point_at(dim(card))
    phone.press("Take a photo")
    phone.press("Torch")
    expect(phone.button("Torch")).to_have_attribute("aria-pressed", "true")
    assert phone.page.evaluate("window.torch")
    expect(phone.button("Take the photo")).to_be_in_viewport(ratio=1)
    assert_usable(phone.page)
    phone.press("Take the photo")

    phone.is_at("A photo of the customer")
    says(phone, "Get the whole face in view", Image.new("RGB", face.size, "grey"))
    says(phone, "Move closer", smaller(face, 0.55))
    says(phone, "Find more light", dim(face))
    says(phone, "One person only", two_of(face))
    phone.point_at(face)
    phone.press("Take a photo")
    phone.is_at("The customer’s details")
    eventually(lambda: [shots(phone, part) for part in ("front", "back", "customer")] == [[True]] * 3)

    phone.press("Discard and start afresh")
    phone.press("Discard")
    eventually(lambda: phone.stored("drafts") == [])
    phone.point_at(dim(card))
    phone.kill()
    phone.shows("Find more light")


def test_real_frames_are_followed_and_a_cut_or_glaring_card_is_not_taken(phone):
    folder = data_folder() / "cards" / "camera"
    if not folder.is_dir():
        pytest.skip("the measuring pictures are not here")

    def frame(name):
        return Image.open(folder / f"{name}.jpg")

    says(phone, "Get the whole card in view", frame("26_hrv_drvlic_06"))
    says(phone, "Tilt the card away from the glare", frame("04_aut_id_02"))
    phone.point_at(frame("04_aut_id_02"), *[frame("04_aut_id_03")] * 6)
    phone.press("Take a photo")
    phone.is_at("The back of the card")


def test_the_page_finds_a_face_where_the_codec_does(run_script):  # noqa: F811
    picture = ImageOps.contain(registrations.customer(), (104, 104)).convert("RGBA")
    (theirs,) = run_script(
        """const { faceFinder } = await import("./pages/agent/scan/faces.js");
           return faceFinder(JSON.parse(fs.readFileSync("pages/agent/scan/faces.json")))(given);""",
        {"width": picture.width, "height": picture.height, "data": list(picture.tobytes())},
    )
    (ours,) = find_faces(np.asarray(picture.convert("RGB")), 104)
    assert list(theirs.values()) == pytest.approx(ours.box, abs=2)

"""A real registration, from its photos to its pictures."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from PIL import Image, ImageEnhance

import wirephoto
from tests.registrations import DETAILS, back, customer, designs, front, jpeg, prepared
from tests.scenes import psnr, scene
from wirephoto import close_up
from wirephoto.api import decoded
from wirephoto.card.design.files import design_files
from wirephoto.case.budget import Claim, share_out
from wirephoto.case.encode import encode_case, prepare, preview
from wirephoto.case.face import FACE_SIZES, SIZE, best_framed, frame_face
from wirephoto.case.facts import Setup, designs_tag
from wirephoto.case.fingerprint import fingerprint, same_photo
from wirephoto.case.form import Form
from wirephoto.case.format import read_case
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import salvage

pytestmark = pytest.mark.slow

KEY = Key(bytes(range(32)))
FIRST = "0123456789abcdef0123"
OPTIONS = Options(
    transport="text",
    sms=30,
    scene=True,
    details=DETAILS,
    live=("front", "customer"),
    taken_at=datetime(2030, 5, 6, 7, 8, 9, tzinfo=UTC),
    release="0.2.0",
)


def transfer_of(parts=("front", "back", "customer"), **changes):
    options = replace(OPTIONS, **changes)
    return pack(encode_case([prepared()[part] for part in parts], options, designs()), options, KEY)


@pytest.fixture(scope="module")
def arrived():
    return decoded(transfer_of().contents, KEY, 0, None, designs())


def test_one_transfer_carries_every_part_with_its_details_and_facts(arrived):
    assert list(arrived.parts) == ["front", "back", "customer", "scene"]
    assert (arrived.details, arrived.taken_at, arrived.live) == (DETAILS, OPTIONS.taken_at, OPTIONS.live)
    assert (arrived.design, arrived.fields["number"].text) == ("velmara_id", front().fields["number"])
    assert arrived.parts["back"].fields["address"].text == back().fields["address"]
    assert arrived.parts["customer"].image.size == SIZE
    assert [one.advice for one in prepared().values()] == [(), (), ()]
    setup = Setup("0.2.0", designs_tag(design.id for design in designs()), Form().id)
    facts = read_case(transfer_of().contents).facts
    assert facts.setup == setup
    photos = {"front": front().photo, "back": back().photo, "customer": customer()}
    assert all(same_photo(facts.fingerprints[part], fingerprint(photo)) for part, photo in photos.items())


def test_the_face_takes_200_to_320_bytes_and_fills_the_last_sms(arrived):
    sizes = set()
    for length in range(0, 110, 10):
        transfer = transfer_of(["customer"], details={"note": "x" * length})
        sizes.add(size := sum(map(len, read_case(transfer.contents).parts["customer"].shards)))
        assert 0.9 * FACE_SIZES[0] <= size <= FACE_SIZES[-1]
    assert max(sizes) > 1.3 * min(sizes)
    original = frame_face(customer()).picture.resize(SIZE, Image.Resampling.LANCZOS)
    assert psnr(arrived.parts["customer"].image, original) > 22


def test_a_known_front_a_face_and_a_sim_take_at_most_11_text_sms():
    options = replace(OPTIONS, scene=False)
    payload = encode_case([prepared()["front"], prepared()["customer"]], options, designs())
    assert pack(payload, options, KEY).header.needed + payload.parity <= 11


@pytest.mark.parametrize("length", range(0, 110, 27))
def test_the_scene_takes_two_sms_at_most(length):
    details = {"note": "x" * length}
    plain, with_scene = (
        transfer_of(["front"], scene=on, details=details).header.needed for on in (False, True)
    )
    assert 1 <= with_scene - plain <= 2


def test_the_scene_shows_the_table_with_the_received_card_where_the_card_lay(arrived):
    picture = arrived.parts["scene"]
    taken = front().photo.resize(picture.image.size, Image.Resampling.LANCZOS)
    assert "laid in" in picture.notes[0]
    assert psnr(picture.image.reduce(4), taken.reduce(4)) > 22
    middle = np.mean(front().corners, axis=0) * 960 / front().photo.width
    print_on_card = (*(middle - (70, 90)).round(), *np.add(middle, (110, 90)).round())
    one, other = (
        np.asarray(each.crop(print_on_card).convert("L").reduce(3)) for each in (picture.image, taken)
    )
    assert np.corrcoef(one.ravel(), other.ravel())[0, 1] > 0.8


def test_with_an_sms_lost_the_rest_is_shown_and_called_incomplete():
    transfer = transfer_of()
    frames = transfer.frames(range(transfer.header.needed))

    early, late = (
        decoded(salvage(frame for frame in frames if frame is not frames[lost]), KEY, 0, "off", designs())
        for lost in (1, -1)
    )

    assert (early.complete, late.complete) == (False, False)
    assert 0 < len(early.lines) < len(late.lines)
    assert early.parts["customer"].complete
    assert (late.parts["front"].complete, late.details, "scene" in late.parts) == (True, DETAILS, False)
    assert all(one.notes[0].startswith(f"Incomplete: 1 of {len(frames)} SMS") for one in (early, late))


def test_the_form_is_checked_and_a_retake_sends_one_part():
    form = Form.parse({"required": ["front", "back"], "details": [{"name": "msisdn", "required": True}]})
    with pytest.raises(wirephoto.DetailError, match="msisdn is required"):
        encode_case([prepared()["front"]], Options(), form=form)
    first = encode_case([prepared()["front"]], Options(details={"msisdn": "0712345678"}), form=form)
    assert [(one.code, one.part) for one in first.advice] == [("part_missing", "back")]

    options = Options(case=FIRST, retake=3)
    again = encode_case([prepared()["customer"]], options, form=form)

    case = read_case(pack(again, options, KEY).contents)
    assert (list(case.parts), case.facts.retake, case.link.case, again.advice) == (
        ["customer"],
        3,
        FIRST[6:],
        (),
    )


def test_a_budget_that_is_too_small_says_which_will_do():
    with pytest.raises(wirephoto.OptionError, match=r"it needs (\d+) SMS") as refusal:
        transfer_of(sms=6)
    enough = int(str(refusal.value).split()[-2])
    assert transfer_of(sms=enough).header.needed == enough - 2


def test_what_is_needed_comes_before_what_is_wanted():
    claims = [Claim(600, 1000), Claim(200, 200)]
    rooms = [-5, 400, 900, 5000]
    assert [share_out(room, claims) for room in rooms] == [[0, 0], [300, 100], [700, 200], [1000, 200]]


def test_a_part_coded_ahead_leaves_room_for_the_others_and_for_all_that_may_be_typed():
    form = Form.parse({"details": [{"name": "a"}, {"name": "b"}]})
    options = Options(sms=12, mode="photo", transport="text")
    first = prepare("front", scene((256, 192)), options, beside=["back", "customer"], form=form)
    second = prepare("back", scene((200, 160)), options, beside=[first, "customer"], form=form)

    typed = replace(options, reference="r" * 40, details={"a": "a" * 120, "b": "b" * 120})
    payload = encode_case([first, second, prepared()["customer"]], typed, form=form)

    assert 10 <= pack(payload, typed, KEY).header.needed + payload.parity <= 12
    assert preview(second).image.size == (200, 160)


def test_a_front_of_no_known_design_takes_what_the_other_parts_leave():
    options, face = Options(sms=14, parity=0), prepared()["customer"]

    payload = encode_case([prepare("front", front().photo, options, beside=[face]), face], options)

    assert 13 <= pack(payload, options, KEY).header.needed <= 14


def test_the_front_given_as_the_back_is_pointed_out():
    again = prepare("back", front().photo, OPTIONS, designs(), beside=[prepared()["front"]])
    assert ([(one.code, one.part) for one in again.advice], again.scene) == ([("wrong_side", "back")], b"")


def test_a_poor_photo_of_the_customer_gets_advice_and_the_best_shot_is_taken():
    photo = customer().reduce(2)
    two, far = Image.new("RGB", (900, 600)), Image.new("RGB", (640, 480), (190, 190, 180))
    two.paste(photo, (0, 0))
    two.paste(photo, (450, 0))
    far.paste(photo.reduce(4), (260, 200))
    dark = ImageEnhance.Brightness(photo).enhance(0.25)
    shots = [scene((320, 240)), two, far, dark, photo]

    codes = [[one.code for one in frame_face(shot).advice] for shot in shots]

    assert codes == [["no_face"], ["several_faces"], ["face_small"], ["face_dark"], []]
    assert best_framed(shots)[0] == 4


@pytest.mark.parametrize("size", [(320, 240), (1, 1), (900, 3)])
def test_a_customer_without_a_face_still_travels_and_warns_the_reviewer(size):
    part = prepare("customer", scene((320, 240)).resize(size), OPTIONS)
    assert [one.code for one in (*part.advice, *preview(part).warnings)] == ["no_face"] * 2


def test_a_close_up_is_of_the_part_that_was_asked_for_or_of_its_whole_photo(arrived):
    kept = encode_case(list(prepared().values()), OPTIONS, designs()).kept

    def answer(box, kept=kept, **which):
        transfer = close_up.answer(CloseUpRequest(FIRST, 1, box, 3, **which), kept, 140, KEY)
        assert transfer.header.needed <= 3
        return close_up.read_answer(b"".join(transfer.contents.shards))

    box = x, y, width, height = back().boxes["address"]
    on_back, on_first = (close_up.draw(answer(box, part=part).coded, box) for part in ("back", None))
    printed = arrived.parts["back"].image.crop((x, y, x + width, y + height)).resize(on_back.size)
    assert psnr(on_back, printed) > psnr(on_first.resize(on_back.size), printed) + 4

    whole = answer(close_up.WHOLE_PHOTO, part="back", whole=True)
    drawn = close_up.draw(whole.coded, close_up.WHOLE_PHOTO, arrived.parts["back"].image)
    assert psnr(drawn.reduce(4), back().photo.resize(drawn.size).reduce(4)) > 22
    assert answer(box, prepared()["front"].kept, part="back").refusal == "gone"
    assert answer(close_up.WHOLE_PHOTO, jpeg(front().card), whole=True).refusal == "gone"
    assert answer(box, kept[: len(kept) // 2], part="customer").refusal == "gone"


def test_the_library_makes_a_case_and_reads_the_form_beside_the_designs(tmp_path):
    (tmp_path / "form.json").write_text('{"details": [{"name": "msisdn", "required": true}]}')
    (tmp_path / "velmara_id").mkdir()
    for name, content in design_files(designs()[0]).items():
        (tmp_path / "velmara_id" / name).write_bytes(content)
    photo, face = scene((128, 96)), jpeg(customer().reduce(2))
    with pytest.raises(wirephoto.DetailError, match="msisdn"):
        wirephoto.encode(b"not even read", customer=face, designs=tmp_path)

    sent = wirephoto.encode(photo, back=[photo], customer=face, details=DETAILS, mode="photo", sms=10)

    case = wirephoto.decode(sent.sms[1:], restore="off")
    assert (case.id, list(case.parts), case.details) == (sent.id, ["front", "back", "customer"], DETAILS)
    assert len(sent.sms) <= 10
    assert abs(datetime.now(UTC) - case.taken_at) < timedelta(hours=1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"retake": 1}, "needs its case"),
        ({"retake": 256, "case": FIRST}, "from 0 to 255"),
        ({"live": ["side"]}, "unknown part 'side'"),
        ({"taken_at": datetime(1, 1, 1, tzinfo=UTC)}, "time of capture"),
        ({"details": ["msisdn=1"]}, "mapping"),
        ({"scene": True, "resilient": True}, "resilient"),
        ({"part": "back", "back": b"x"}, "given twice"),
        ({"back": []}, "from 1 to 6 shots"),
        ({"back": b"text"}, "the back: the file is not a picture"),
        ({"customer": b""}, "the customer: the file is empty"),
        ({"scene": True, "sms": 1, "details": {"a": "a" * 120}}, "no room for the front"),
    ],
)
def test_an_impossible_case_is_told_the_cause(options, cause):
    with pytest.raises(wirephoto.WirephotoError, match=cause):
        wirephoto.encode(scene((64, 48)), mode="photo", **options)

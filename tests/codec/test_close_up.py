import pytest
from PIL import Image

from tests.scenes import psnr
from wirephoto import close_up
from wirephoto.case.keeping import as_jpeg
from wirephoto.errors import SmsError
from wirephoto.specimen import render_specimen
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest

KEY = Key(bytes(range(32)))
ID = "0123456789abcdef0123"


@pytest.fixture(scope="module")
def card():
    image = render_specimen(2).card.convert("RGB")
    return image.resize((960, round(960 * image.height / image.width)))


def ask(kept, box, sms=3, size=140, **more):
    transfer = close_up.answer(CloseUpRequest(ID, 7, box, sms), kept, size, KEY, **more)
    return transfer.header.needed, close_up.read_answer(b"".join(transfer.contents.shards))


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 2])
def test_the_box_comes_back_and_more_sms_bring_it_closer(card, scale):
    kept, box = as_jpeg(card.resize((card.width * scale, card.height * scale))), (340, 150, 240, 48)
    truth, likeness = card.crop((340, 150, 580, 198)), []
    for sms in (1, 3, 8):
        needed, answer = ask(kept, box, sms)
        assert (needed <= sms, answer.ticket, answer.id_end) == (True, 7, ID[-8:])
        likeness.append(psnr(close_up.draw(answer.coded, box).resize(truth.size), truth))
    assert likeness == sorted(likeness)
    assert likeness[1] > psnr(card.crop((344, 150, 584, 198)), truth) + 6


@pytest.mark.parametrize("box", [(0, 0, 960, 600), (0, 0, 960, 4), (956, 0, 4, 600), (9, 9, 4, 4)])
def test_any_box_of_noise_fits_one_short_sms(box):
    noise = Image.merge("RGB", [Image.effect_noise((960, 600), 90) for _ in range(3)])
    needed, answer = ask(as_jpeg(noise), box, sms=1, size=110)
    assert (needed, close_up.draw(answer.coded, box).width % box[2]) == (1, 0)


def test_a_refusal_takes_one_sms_and_says_why(card):
    kept, box = as_jpeg(card), (0, 0, 99, 99)
    answers = [
        ask(None, box),
        ask(kept[:900], box),
        ask(kept, (990, 0, 9, 9)),
        ask(kept, box, may_send=False),
    ]
    assert [(needed, answer.refusal) for needed, answer in answers] == [(1, "gone")] * 3 + [(1, "off")]


@pytest.mark.parametrize("payload", [b"", b"\1" * 9, b"\x77" * 40])
def test_a_damaged_answer_is_refused(payload):
    with pytest.raises(SmsError):
        close_up.read_answer(payload)

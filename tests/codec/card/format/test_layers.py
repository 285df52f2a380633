import contextlib
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from wirephoto import av1
from wirephoto.card.decode import decode_card
from wirephoto.card.format import layers, stencil
from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.lines import Grey, Learned, LineLayer, Stencil
from wirephoto.card.format.packing import Summary, pack_card, room, unpack_card
from wirephoto.card.format.portrait import PortraitLayer
from wirephoto.errors import SmsError

BOX = (300, 120, 160, 28)
SUMMARY = Summary(604, 5, False)


def learned(text="MOREAU", rate=8):
    code = np.random.default_rng(rate).integers(0, 4, (11, rate), np.uint8)
    return LineLayer(BOX, Learned(code), text=text, verified=True)


def a_card():
    bits = np.random.default_rng(0).random((14, 60)) < 0.3
    return [
        *(learned(f"LINE {n}") for n in range(6)),
        LineLayer((40, 400, 200, 30), Stencil((60, 14), stencil.encode(bits)), (3, 0, 1), True),
        LineLayer((40, 500, 200, 30), Grey(av1.encode(Image.new("L", (64, 16), 200), 50)), text="é"),
        BaseLayer(av1.encode(Image.new("RGB", (16, 8), "pink"), 50)),
        PortraitLayer((40, 100, 200, 240), av1.encode(Image.radial_gradient("L").resize((48, 64)), 20)),
    ]


def parts_of(card, size=101):
    payload = pack_card(SUMMARY, card, size)
    return [payload[start : start + size].ljust(size, b"\0") for start in range(0, len(payload), size)]


@given(st.integers(1, 90), st.integers(1, 20), st.floats(0, 1), st.integers(0, 99))
def test_a_stencil_comes_back_pixel_for_pixel(width, height, density, seed):
    bits = np.random.default_rng(seed).random((height, width)) < density
    assert np.array_equal(stencil.decode(stencil.encode(bits), (width, height)), bits)


@pytest.mark.parametrize("rate", [6, 8, 12, 16])
@pytest.mark.parametrize(
    "text", ["0", "00.01.2000", "O'NEIL", "P<UTO<<7", "Mikuš", "Nguyễn", "李", "X" * 127]
)
def test_a_line_comes_back_with_its_reading(text, rate):
    sent = learned(text, rate)
    received = layers.unpack(layers.pack(sent))
    assert (received.box, received.text, received.verified) == (BOX, text, True)
    assert np.array_equal(received.strokes.code, sent.strokes.code)


def test_the_learned_codec_refuses_a_line_that_was_not_confirmed():
    with pytest.raises(ValueError, match="only verified"):
        layers.pack(LineLayer(BOX, learned().strokes, text="MOREAU"))


def test_every_kind_of_layer_comes_back_and_fits_the_room_promised():
    card, parts = a_card(), parts_of(a_card())
    summary, received = unpack_card(parts)
    assert summary == SUMMARY
    assert list(map(layers.pack, received)) == list(map(layers.pack, card))
    assert room([101] * (len(parts) - 1)) < sum(map(layers.size_of, card)) <= room([101] * len(parts))


def test_a_lost_part_takes_only_the_layers_that_it_touches():
    records, parts = list(map(layers.pack, a_card())), parts_of(a_card())
    ends = 2 + np.cumsum(list(map(len, records)))
    for lost in range(len(parts)):
        clear = [
            r
            for r, end in zip(records, ends, strict=True)
            if end <= 100 * lost or end - len(r) >= 100 * (lost + 1)
        ]
        _, received = unpack_card([None if index == lost else part for index, part in enumerate(parts)])
        assert list(map(layers.pack, received)) == clear


def test_a_later_format_is_named_as_the_cause():
    first, *rest = parts_of(a_card())
    with pytest.raises(SmsError, match="format 2, which needs a newer release"):
        decode_card([b"\2" + first[1:], *rest], "off")


def test_a_layer_may_not_claim_a_huge_picture():
    with pytest.raises(SmsError, match="1024 by 1024"):
        decode_card(parts_of([BaseLayer(av1.encode(Image.new("L", (1024, 1024)), 63, speed=10))]), "off")


@given(st.integers(0, 10**6))
def test_a_mangled_card_gives_a_picture_or_a_clear_error(seed):
    rng, parts = random.Random(seed), [bytearray(part) for part in parts_of(a_card())]
    for _ in range(rng.randint(1, 6)):
        rng.choice(parts)[rng.randrange(101)] = rng.randrange(256)
    with contextlib.suppress(SmsError):
        picture = decode_card([bytes(part) if rng.random() < 0.9 else None for part in parts], "off")
        assert picture.image.width == 960
        assert all(
            0 < x + w <= 960 and 0 < y + h <= picture.image.height
            for x, y, w, h in (line.box for line in picture.lines)
        )

"""Card format 2's stream of records."""

import contextlib
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from wirephoto import av1
from wirephoto.card.decode import draw_card
from wirephoto.card.format import layers
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.artwork import Proven
from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.layers import FieldLine, pack_card, room, unpack_card
from wirephoto.card.format.patches import Patch
from wirephoto.card.format.regions import RegionKind, Regions
from wirephoto.card.format.summary import Summary
from wirephoto.card.format.zone import ZoneLayer
from wirephoto.card.head import code_portrait
from wirephoto.card.text.ink import lift_line
from wirephoto.card.text.reading import read_fields
from wirephoto.card.verify.coding import code_within
from wirephoto.errors import SmsError
from wirephoto.specimen import render_specimen

ZONE = ("P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<", "L898902C36UTO7408122F1204159ZE184226B<<<<<10")
SUMMARY = Summary(606, design="0123abcd", mirrored=True)


@pytest.fixture(scope="module")
def card():
    specimen = render_specimen(1)
    flat = np.asarray(specimen.card.resize((960, 606)))
    inks = [lift_line(flat, specimen.boxes[name]) for name in specimen.fields]
    lines = [code_within(line, 90) for line in read_fields([inks], [None])[0]]
    pink = av1.encode(Image.new("RGB", (16, 8), "pink"), 50)
    return [
        Regions(RegionKind.MARK, ((16, 32, 320, 512), (944, 592, 16, 16))),
        lines[0],
        *(FieldLine(place, line) for place, line in enumerate(lines[1:]) if line),
        BarcodeLayer((600, 200, 160, 160), "qr", b"VLM|1523"),
        ZoneLayer((32, 448, 880, 112), ZONE),
        Proven(b"\xf0\0\x01"),
        BaseLayer(pink),
        Patch((16, 32, 320, 160), pink, opaque=False),
        Patch((800, 400, 64, 64), pink, opaque=True),
        code_portrait(flat, None, 200, specimen.boxes["portrait"]),
    ]


def drawn(shards):
    return draw_card(Arrived.unpack(shards), "off", None, ())


def parts_of(card, size=101, summary=SUMMARY):
    payload = pack_card(summary, card, size)
    return [payload[start : start + size].ljust(size, b"\0") for start in range(0, len(payload), size)]


@pytest.mark.slow
def test_every_kind_of_layer_comes_back_and_fits_the_room_promised(card):
    parts = parts_of(card)
    summary, received = unpack_card(parts)
    assert summary == SUMMARY
    assert list(map(layers.pack, received)) == list(map(layers.pack, card))
    size = sum(map(layers.size_of, card))
    assert room([101] * (len(parts) - 1), SUMMARY) < size <= room([101] * len(parts), SUMMARY)


def test_the_test_vector_of_the_specification():
    regions = Regions(RegionKind.MARK, ((16, 32, 320, 64),))
    assert pack_card(SUMMARY, [regions], 130).hex() == "034bc90123abcd2803041263"


def test_the_vectors_of_the_records_that_version_3_adds():
    zone = ZoneLayer((32, 448, 880, 112), ("A<<<", "0<<<<"))
    tiles = np.array([[1, 1, 1, 1, 0, 0, 0, 0], [0] * 7 + [1], [0] * 8], bool)
    assert [layers.pack(one).hex() for one in (zone, Proven.of(tiles))] == ["1c0708e6c65ce75101", "4002f001"]
    assert layers.unpack(layers.pack(zone)) == zone
    assert (Proven.of(tiles).tiles(360) == tiles).all()


@pytest.mark.parametrize("rows", [("A" * 45,), ("A", "B", "C", "D"), ("A", "")])
def test_a_zone_of_no_real_shape_is_refused(rows):
    with pytest.raises(SmsError, match="zone is malformed"):
        layers.unpack(layers.pack(ZoneLayer((0, 0, 64, 64), rows)))


def test_a_record_may_be_longer_than_its_short_length_states():
    long = BarcodeLayer((8, 8, 400, 400), "qr", random.Random(0).randbytes(1400))
    assert unpack_card(parts_of([long, long], 130))[1] == [long, long]


def test_a_lost_part_takes_only_the_layers_that_it_touches(card):
    records, parts = list(map(layers.pack, card)), parts_of(card)
    ends = 6 + np.cumsum(list(map(len, records)))
    for lost in range(len(parts)):
        clear = [
            r
            for r, end in zip(records, ends, strict=True)
            if end <= 100 * lost or end - len(r) >= 100 * (lost + 1)
        ]
        _, received = unpack_card([None if index == lost else part for index, part in enumerate(parts)])
        assert list(map(layers.pack, received)) == clear


def test_a_later_format_is_named_as_the_cause(card):
    first, *rest = parts_of(card)
    with pytest.raises(SmsError, match="format 4, which needs a newer release"):
        drawn([b"\4" + first[1:], *rest])


def test_a_layer_may_not_claim_a_huge_picture():
    huge = av1.encode(Image.new("L", (1024, 1024)), 63, speed=10)
    for layer in (BaseLayer(huge), Patch((0, 0, 64, 64), huge, opaque=True)):
        with pytest.raises(SmsError, match="1024 by 1024"):
            drawn(parts_of([layer]))


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_a_mangled_card_gives_a_picture_or_a_clear_error(card, seed):
    rng, parts = random.Random(seed), [bytearray(part) for part in parts_of(card)]
    for _ in range(rng.randint(1, 6)):
        rng.choice(parts)[rng.randrange(101)] = rng.randrange(256)
    with contextlib.suppress(SmsError):
        picture = drawn([bytes(part) if rng.random() < 0.9 else None for part in parts])
        assert picture.image.width == 960
        assert all(
            0 < x + w <= 960 and 0 < y + h <= picture.image.height
            for x, y, w, h in (*(line.box for line in picture.lines), *picture.left_out)
        )

"""What each budget buys of one card."""

import itertools
from dataclasses import replace

import pytest

from tests.codec.card.detect.test_sheets import small_print
from tests.codec.card.marking import photo_of
from tests.codec.card.printing import BOLD, THAI, Words, caption, card_of, heading, zone
from tests.codec.card.text.test_zone_lines import NAMES, second_row
from wirephoto.card import allocate
from wirephoto.card.allocate import Order
from wirephoto.card.detect.finding import find_card
from wirephoto.card.encode import card_payload, examine, fit
from wirephoto.card.format.layers import size_of
from wirephoto.card.planes import box_mask, window
from wirephoto.card.text.rank import Ranking, rank
from wirephoto.card.text.reading import read_card
from wirephoto.card.verify.coding import code_line, code_within, is_plain
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload
from wirephoto.wire.keys import NO_KEY


@pytest.fixture(scope="module")
def examined():
    words = [
        *heading(),
        caption("Surname", (320, 130)),
        Words("ปิ่นสุวรรณ์ตั้ง", (320, 175), 32, THAI),
        Words("ТКАЧЕНКО", (320, 235), 28, BOLD),
        Words("ТАРАС", (320, 285), 28, BOLD),
        Words("12.08.1974", (320, 345), 28, BOLD),
        Words("L898942C3", (620, 345), 28, BOLD),
        Words("PORT ANSEL", (320, 410), 28, BOLD),
        *zone([NAMES, second_row("L898942C3")]),
    ]
    return examine([photo_of(card_of(words))[0]])


@pytest.fixture(scope="module")
def shares(examined):
    return [examined.order.share(room) for room in range(0, 3600, 45)]


@pytest.mark.slow
def test_more_room_keeps_every_line_and_every_verified_reading(shares):
    for less, more in itertools.pairwise(shares):
        kept = {line.box: line for line in more.lines}
        for line in less.lines:
            assert size_of(kept[line.box]) >= size_of(line)
            assert kept[line.box].verified >= line.verified
    assert len(shares[-1].lines) == 11


@pytest.mark.slow
def test_spare_room_goes_on_small_verified_lines_before_any_caption():
    values = "LINDQVIST", "DOMINIQUE", "12.08.1974", "48213957"
    words = [Words(text, (320, 200 + 50 * row), 20, BOLD) for row, text in enumerate(values)]
    order = examine([photo_of(card_of([*heading(), caption("Surname", (320, 130)), *words]))[0]]).order
    least = {
        line.box: line for line in order.share(order.wanted()).lines if line.verified and line.text in values
    }
    shares = (order.share(room).lines for room in range(order.wanted(), 3600, 20))
    with_caption = next(lines for lines in shares if any(90 < line.box[1] < 125 for line in lines))
    finer = [line for line in with_caption if line.box in least and size_of(line) > size_of(least[line.box])]
    assert len(finer) >= 2
    assert all(line.verified for line in finer)


def test_no_budget_is_overspent(shares):
    for room, share in zip(range(0, 3600, 45), shares, strict=True):
        assert share.left >= 0
        assert (
            sum(map(size_of, share.layers)) + share.portrait + share.marks + share.base + share.left == room
        )


def test_the_heading_comes_after_every_key_line_and_before_any_caption(shares):
    first = next(share for share in shares if any(line.box[1] < 90 for line in share.lines))
    assert first.missing == []
    assert sum(line.box[1] > 125 for line in first.lines) == 8
    assert not any(90 < line.box[1] < 125 for line in first.lines)


def test_a_verified_zone_comes_before_most_lesser_lines_and_they_ask_for_no_more_sms(examined):
    ranking = replace(examined.content.ranking, identifying=1)
    order = Order(ranking, (), has_portrait=True)
    enough = order.share(order.share(0).needed)
    sent = {line.box: line.verified for line in enough.lines}
    assert (enough.missing, [sent.get(row.ink.box) for row in ranking.zone]) == ([], [True, True])
    assert not all(line.ink.box in sent for line in ranking.key)


def test_cyrillic_is_never_reported_as_its_latin_look_alike(shares):
    for row, name in ((225, "ТКАЧЕНКО"), (275, "ТАРАС")):
        [line] = [line for line in shares[-1].lines if line.box[1] < row < line.box[1] + line.box[3]]
        assert line.text in (None, name)


@pytest.mark.parametrize("sms", [2, 5])
def test_the_advised_budget_is_enough(examined, sms):
    [advice] = card_payload(examined, Options(sms=sms)).advice
    assert card_payload(examined, Options(sms=advice.sms)).advice == ()


def test_spare_room_makes_a_name_of_plain_pixels_finer_twice_before_it_buys_a_caption(shares):
    def size_at(share, row):
        return sum(size_of(line) for line in share.lines if line.box[1] < row < line.box[1] + line.box[3])

    sizes = [size_at(share, 275) for share in shares]
    assert len(set(sizes) - {0}) >= 3
    assert next(size_at(share, 275) for share in shares if size_at(share, 125)) == sizes[-1]


def test_spare_room_redraws_a_verified_number_with_more_bytes(examined, shares):
    def sizes_in(*chosen):
        return [size_of(line) for share in chosen for line in share.lines if line.text == "L898942C3"]

    [wanted], sizes = sizes_in(examined.order.share(examined.order.wanted())), sizes_in(*shares)
    assert sizes[0] < wanted < 1.5 * sizes[0]
    assert wanted < sizes[-1] < 1.5 * wanted


@pytest.mark.slow
def test_the_zone_tells_which_lines_are_names():
    words = [
        Words(text, (320, 130 + 55 * row), 28, BOLD) for row, text in enumerate(["VELMARA", "PORT ANSEL"])
    ]
    surname = NAMES[5:].split("<")[0]
    words += [Words(surname, (320, 300), 28, BOLD), Words("12.08.1974", (320, 360), 28, BOLD)]
    photo = photo_of(card_of([*words, *zone([NAMES, second_row("L898942C3")])]))[0]
    card = find_card(photo)
    assert rank(read_card(card.image, card.lines), 606, card.portrait).key[0].text == surname


def test_no_room_is_overspent_by_the_records(examined):
    for room in (60, 118, 247, 500):
        assert sum(map(len, fit(examined, room).records)) <= room


def test_a_verified_number_that_falls_back_to_plain_pixels_asks_for_no_more_room(examined, monkeypatch):
    [number] = (line for line in examined.content.lines if line.text == "L898942C3")
    ranking = Ranking(key=[number], identifying=1)

    def wanted(layer):
        monkeypatch.setattr(allocate, "code_line", lambda *_, **__: layer)
        return Order(ranking, (), {number: "number"}, has_portrait=True).wanted()

    learned = next(filter(lambda layer: not is_plain(layer), map(code_line, examined.content.ranking.key)))
    plain = replace(code_within(number, 2 * size_of(learned) + 20), verified=True)
    assert size_of(plain) - size_of(learned) > 30
    assert wanted(plain) - wanted(learned) < (size_of(plain) - size_of(learned)) / 2


@pytest.mark.slow
def test_every_line_of_a_crowded_card_is_sent_or_hatched():
    crowded = examine([small_print(8, 35, 60)])
    picture = decode_payload(pack(card_payload(crowded, Options()), Options(), NO_KEY).contents)
    shown = box_mask(crowded.image.shape, [*picture.left_out, *(line.box for line in picture.lines)])
    found = crowded.view.card.lines
    assert len(found) > len(crowded.content.lines)
    assert min(shown[window(box, -(min(box[2:]) // 3))].mean() for box in found) >= 0.3

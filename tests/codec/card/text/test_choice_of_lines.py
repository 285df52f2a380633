"""Which lines a card has, whether each is whole, and which of them matter."""

from functools import cache

import pytest

from tests.codec.card.marking import photo_of
from tests.codec.card.printing import (
    AMHARIC,
    ARABIC,
    BLACK,
    BOLD,
    DEVANAGARI,
    GREY,
    HAND,
    PEN,
    SANS,
    THAI,
    Words,
    caption,
    card_of,
    drawn_ink,
    heading,
    lost_pieces,
)
from wirephoto.card.detect.finding import find_card
from wirephoto.card.text.rank import rank
from wirephoto.card.text.reading import read_card
from wirephoto.card.text.wording import caption_length, is_caption

NUMBERS = (Words("14.02.1990", (320, 500), 28, BOLD), Words("583920174", (660, 560), 32, BOLD))
CAPTIONS = ("Surname", "Given names", "Date of birth", "Place of birth", "Card number")


@cache
def ranked(values, others=(), portrait=True):
    """The ranking, and the pieces of the values that are in no key line."""
    photo, corners = photo_of(card_of([*values, *others], portrait=portrait))
    card = find_card(photo)
    ranking = rank(read_card(card.image, card.lines), len(card.image), card.portrait)
    drawn = drawn_ink([(line.ink.box, line.ink.strip(*line.ink.box[2:])) for line in ranking.key], card.image)
    lost = {one.text: pieces for one in values if (pieces := lost_pieces(one, drawn, corners, card.corners))}
    return ranking, lost


def texts(lines):
    return [line.reading.text.strip() for line in lines]


@pytest.mark.parametrize(
    ("font", "number", "pitch"),
    [
        (ARABIC, "٣٠٠١٠٠٥٠١٠٠٠٢٠", 44),
        ("NotoSansArabic-Regular.ttf", "٢٠٠٠٠٧١٠٠٠٠٠١٠", 45),
        (SANS, "٠٠٧٥٠٠٠١٢٠٠", 55),
        (ARABIC, "٢ ٨٨ ٠١ ٠١ ٠١ ٠٠٠٥٠", 32),
    ],
)
@pytest.mark.slow
def test_every_arabic_value_is_one_whole_key_line(font, number, pitch):
    values = (
        Words("سلمى", (800, 190), 32, font),
        Words("حسن إبراهيم عبد الغني الخطيب", (470, 250), 30, font),
        Words("٤٥ ش النصر", (730, 320), 28, font),
        Words(number, (300, 520), 34, font, pitch=pitch),
        Words("٢٠٠٠/١٠/٠٥", (50, 480), 28),
    )
    ranking, lost = ranked(values, (Words("جمهورية فلمارا", (600, 62), 46, ARABIC, (30, 70, 110)),))
    assert lost == {}
    assert (len(ranking.key), ranking.identifying, len(ranking.heading)) == (5, 5, 1)


@pytest.mark.parametrize(
    ("font", "names"),
    [
        (THAI, ("นางสาวกิ่งแก้ว", "ปิ่นสุวรรณ์ตั้ง", "ผู้ใหญ่ลี้")),
        (AMHARIC, ("ትዕግሥት ኃይሉ", "ገብረ ሥላሴ", "አዲስ አበባ")),
        (DEVANAGARI, ("श्रीमती पूर्णिमा", "कुँवर त्रिवेदी", "मुंबई")),
        (SANS, ("ЙОСИПЕНКО", "THỊ HỒNG ẨN", "Їжакевич Дмитро")),
    ],
    ids=["Thai", "Amharic", "Devanagari", "Cyrillic and Vietnamese"],
)
@pytest.mark.slow
def test_names_keep_every_mark_above_and_below(font, names):
    values = [Words(name, (320, 185 + 90 * row), 32, font) for row, name in enumerate(names)]
    captions = [caption(text, (320, 140 + 90 * row)) for row, text in enumerate(CAPTIONS[:2])]
    assert ranked((*values, *NUMBERS), (*captions, *heading()))[1] == {}


@pytest.mark.parametrize(("size", "colour"), [(40, PEN), (32, (70, 70, 80))])
@pytest.mark.slow
def test_handwritten_entries_are_key_lines_and_the_signature_is_not(size, colour):
    entries = ("Okonkwo Bright", "Jacqueline Joy", "03.11.1984", "Marenvale")
    values = [Words(text, (480, 170 + 75 * row), size, HAND, colour) for row, text in enumerate(entries)]
    form = [
        *(caption(text, (310, 170 + 75 * row), 20) for row, text in enumerate((*CAPTIONS[:4], "Signature"))),
        *(Words("." * 70, (460, 177 + 75 * row), 20, SANS, GREY) for row in range(4)),
        Words("JJOkonkwo", (480, 480), 50, HAND, colour),
    ]
    ranking, lost = ranked((*values, NUMBERS[1]), (*form, *heading()))
    assert lost == {}
    assert len(ranking.signatures) == 1


@pytest.mark.parametrize(
    ("captions", "size", "colour"),
    [
        (CAPTIONS, 18, GREY),
        (("Jina la ukoo:", "Majina mengine:", "Tarehe ya kuzaliwa:", "Mahali:", "Namba:"), 25, BLACK),
        (("Sukunimi", "Etunimet ja muut", "Syntymäaika", "Syntymäpaikka", "Tunnus"), 17, BLACK),
    ],
    ids=["by its words", "by its colon", "by its size"],
)
@pytest.mark.slow
def test_a_value_is_parted_from_the_caption_on_its_baseline(captions, size, colour):
    wanted = ["LINDQVIST", "Amara Noor", "14 02 1990", "PORT ANSEL", "KP 471 9385"]
    before = [Words(text, (310, 170 + 62 * row), size, SANS, colour) for row, text in enumerate(captions)]
    values = [Words(text, (one.end + 11, one.place[1]), 27) for text, one in zip(wanted, before, strict=True)]
    ranking, lost = ranked(tuple(values), (*before, *heading()))
    assert (sorted(texts(ranking.key)), lost) == (sorted(wanted), {})
    assert texts(ranking.key[:2]) == wanted[:2]
    assert texts(ranking.heading) == ["IDENTITY CARD", "REPUBLIC OF VELMARA"]


@pytest.mark.slow
def test_a_name_that_heads_a_back_is_no_title():
    rows = ("MIRA HALDREN", "82 LANTERN ROAD", "KELWICK")
    values = [Words(text, (60, 60 + 70 * row), 30, BOLD) for row, text in enumerate(rows)]
    assert ranked((*values, *NUMBERS), portrait=False)[1] == {}


@pytest.mark.parametrize(
    "name", ["Maria do Nascimento", "NASCIMENTO", "Jason Holder", "LIEU", "DATE", "Le Card", "Y LA", "Newman"]
)
def test_a_name_is_not_taken_for_a_caption(name):
    assert (is_caption(name), caption_length(name)) == (False, 0)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("Date of birth 14 02 1990", "14 02 1990"),
        ("Given name(s) Anna", "Anna"),
        ("NAME: Sex Bob", "Sex Bob"),
        ("Date of birth / Date de naissance", None),
        ("12:30", None),
    ],
)
def test_a_caption_ends_where_its_words_do(line, value):
    assert (line[length:].strip() if (length := caption_length(line)) else None) == value

"""What may be called verified, tried on single lines whose true text is known."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from tests.codec.card.printing import AMHARIC, ARABIC, BOLD, SANS, THAI, ZONE, Words, lost_pieces
from wirephoto.card.format.line import draw_line, pack_line, unpack_line
from wirephoto.card.format.line.learned import Learned
from wirephoto.card.format.line.shaded import Shaded
from wirephoto.card.geometry import UNIT_SQUARE
from wirephoto.card.text.ink import lift_line
from wirephoto.card.text.omissions import has_unread_stop
from wirephoto.card.text.reading import read_fields, read_zone_rows
from wirephoto.card.text.second_reader import support
from wirephoto.card.verify.camera import mismatch
from wirephoto.card.verify.coding import code_line, code_within
from wirephoto.card.verify.confirming import MOST_MISMATCH, faults, read_back
from wirephoto.card.verify.pieces import closed_up, like_digits
from wirephoto.card.verify.search import Search
from wirephoto.card.verify.shading import ever_closer
from wirephoto_models import lines

PLACE = (40, 100)
MONO, BENGALI = "DejaVuSansMono.ttf", "NotoSansBengali-Regular.ttf"


@dataclass(frozen=True)
class Rule:
    pattern: str | None = None
    script: str | None = None

    def accepts(self, text):
        return re.fullmatch(self.pattern or ".*", text) is not None


def printed(*args, beside=(), rule=None, **options):
    """The line as a field, on a card whose other fields say `beside`."""
    inks = [ink_of(*args, **options), *map(ink_of, beside)]
    return read_fields([[ink] for ink in inks], [rule] + [None] * len(beside))[0][0]


def ink_of(*args, **options):
    return lift_line(*photographed(*args, **options))


def photographed(text, font=SANS, size=30, blur=0.8, paper=(225, 215, 200), ink=(30, 30, 40), glare=None):
    """`glare` is how far from the line's end a burnt-out spot lies."""
    cover = Image.fromarray(np.uint8(255 * Words(text, PLACE, size, font).ink[:400])).reduce(2)
    left, top, right, bottom = cover.getbbox()
    card = Image.new("RGB", cover.size, paper)
    card.paste(ink, mask=cover)
    pixels = np.asarray(card.filter(ImageFilter.GaussianBlur(blur)), np.float32)
    if glare is not None:
        pixels = pixels + 400 * np.exp(-(((np.arange(cover.width) - right - glare) / 30) ** 2))[:, None]
    box = (left - 5, top - 5, right - left + 10, bottom - top + 10)
    return pixels.clip(0, 255).astype(np.uint8), box


@pytest.mark.parametrize(
    "text",
    [
        "28.03.1986",
        "KP4719385",
        "AB0000000",
        "Okonkwo",
        "VAN DER BERG",
        "Kovačić",
        "ЖУКОВА/ZHUKOVA",
    ],
)
def test_a_clear_line_is_verified_in_the_learned_codec(text):
    layer = unpack_line(body := pack_line(code_line(printed(text))))
    assert (layer.text, layer.verified, type(layer.strokes)) == (text, True, Learned)
    assert len(body) <= 12 + 5 * len(text)


def test_an_umlaut_is_verified_only_in_a_form_that_draws_both_dots():
    layer = code_line(printed("MÜLLER"))
    assert (layer.text, layer.verified) == ("MÜLLER", True)
    above = layer.strokes.coverage(layer.box[2:])[: layer.box[3] // 5].max(0) > 0.3
    assert np.count_nonzero(np.diff(above.astype(int)) == 1) == 2


@pytest.mark.parametrize("blur", [1.6, 2.0, 2.4])
@pytest.mark.parametrize("text", ["NÚÑEZ", "GÑNÇALVES", "MÜLLER"])
def test_a_capital_whose_accent_is_a_smudge_is_never_verified_without_it(text, blur):
    layer = code_line(printed(text, BOLD, size=26, blur=blur, ink=(90, 90, 90)))
    assert layer.text == text or not layer.verified


@pytest.mark.parametrize("blur", [1.2, 1.5, 1.8, 2.1])
@pytest.mark.parametrize("font", [SANS, BOLD], ids=["plain", "bold"])
def test_a_cyrillic_letter_is_never_verified_without_its_mark(font, blur):
    line = printed("ЗАЙЦЕВ/ZAITSEV", font, size=26, blur=blur)
    assert line.text == "ЗАЙЦЕВ/ZAITSEV" or not line.certain


@pytest.mark.parametrize("sign", "$§¢£€@&")
def test_a_sign_that_only_one_reader_knows_is_never_verified(sign):
    """The first reader makes a $ of a blurred Ş."""
    assert not printed(f"CIOBANA{sign}", BOLD).certain


@pytest.mark.parametrize("text", ["SØRENSEN", "ŁUKASZ", "ỌLÁMIDÉ", "ERDOĞAN", "CIOBANAŞ"])
def test_a_letter_that_the_first_reader_gets_wrong_gives_no_wrong_hint(text):
    assert printed(text).hint in (text, None)


def test_a_five_whose_gap_is_greyed_is_found_in_its_place():
    text, places = "1508", [0.125, 0.375, 0.625, 0.875]
    strip = printed(text, BOLD, blur=0).strips[0]
    assert closed_up(strip, text, places) == []
    closed = np.maximum(strip, 0.4 * printed("1608", BOLD, blur=0).ink.strip(*strip.shape[::-1]))
    assert closed_up(closed, text, places) == [0.375]


def test_light_letters_on_a_dark_ground_are_verified_too():
    layer = code_line(printed("AB472913", paper=(20, 50, 110), ink=(245, 245, 245)))
    assert (layer.text, layer.verified, layer.light) == ("AB472913", True, True)


@pytest.mark.parametrize("other", ["23.03.1986", "28.08.1986", "28.03.4986", "28.03.1988", "28.03 1986"])
def test_a_codec_that_draws_another_character_is_caught(other, monkeypatch):
    line = printed(other)
    wrong = Search(line.strips[0]).closest(0.05)
    for method in ("closest", "closer"):
        monkeypatch.setattr(Search, method, lambda *_: wrong)
    layer = code_line(printed("28.03.1986"))
    assert (layer.text, type(layer.strokes)) == ("28.03.1986", Shaded)


def test_pixels_alone_tell_a_changed_digit():
    [seen, *_] = (true := printed("28.03.1986")).strips
    right, wrong = (
        code_line(line).strokes.coverage(seen.shape[::-1]) for line in (true, printed("28.03.1936"))
    )
    assert mismatch(seen, right).max() <= MOST_MISMATCH < mismatch(seen, wrong).max()


@pytest.mark.parametrize("place", [(0.4, 0.9), (0.73, 0.1)], ids=["under", "over"])
def test_a_drawing_with_a_stray_dot_is_not_confirmed(place):
    line = printed("Margery")
    layer = code_line(line)
    width, height = layer.box[2:]
    clean = Image.fromarray((5 * layer.strokes.coverage((width, height))).round().astype(np.uint8))
    ImageDraw.Draw(dotted := clean.copy()).circle(np.multiply(place, clean.size).tolist(), 2, 5)
    drawings = [replace(layer, strokes=Shaded(np.asarray(one), 6)) for one in (clean, dotted)]
    assert [not faults(drawing, line) for drawing in drawings] == [True, False]


@pytest.mark.parametrize("text", ["01.07 2023", "01 07.2023", "2023-07 01"])
def test_a_date_that_has_lost_a_separator_is_not_verified(text):
    assert not code_line(printed(text)).verified


@pytest.mark.parametrize(("foot", "found"), [(0, False), (0.4, True)], ids=["digit", "stop"])
def test_a_stop_is_seen_only_where_no_digit_stands_above_it(foot, found):
    """The first reader may place a character half its width away, so that a gap seems to hold a digit."""
    ink = ink_of("26 05 2021")
    (x, _, width, _), low = ink.extent, slice(ink.core.stop - 3, ink.core.stop)
    plane = np.minimum(ink.plane, 1)
    plane[low] *= 1.2
    plane[low, x + width // 4 + 1] += foot
    places = [x + round(width * share) for share in (-0.05, 0.17, 0.33, 0.44, 0.61, 0.72, 0.83, 0.94)]
    assert has_unread_stop(replace(ink, plane=plane), list(zip("26052021", places, strict=True))) == found


@pytest.mark.parametrize("distance", [0, 10, 20])
def test_a_number_that_fades_into_glare_is_never_verified_short(distance):
    layer = code_line(printed("471938526", glare=distance))
    assert not layer.verified


def test_paper_that_is_burnt_out_all_over_is_no_glare():
    assert code_line(printed("471938526", paper=(254, 254, 254), ink=(110, 110, 110), blur=1.3)).verified


def test_a_fault_is_found_where_it_is():
    places = faults(replace(code_line(printed("28.03.1936")), text="28.03.1986"), printed("28.03.1986"))
    assert places
    assert all(0.7 < place < 0.92 for place in places)


def test_a_doubted_line_keeps_its_reading_as_a_hint():
    layer = code_line(printed("28.03.1986").doubted())
    assert (layer.text, layer.verified, type(layer.strokes)) == ("28.03.1986", False, Shaded)


def test_a_line_too_blurred_to_be_sure_of_still_arrives_unverified():
    layer = code_line(printed("38.83.1986", blur=4.5))
    assert (layer.verified, type(layer.strokes)) == (False, Shaded)


@pytest.mark.parametrize("name", ["CIOBANAŞ", "DVOŘÁK", "ŞTEFĂNESCU", "François", "NGUYỄN", "Ọlámidé"])
def test_an_accent_is_never_lost_from_a_verified_reading(name):
    layer = code_line(printed(name))
    assert layer.text == name or not layer.verified


@pytest.mark.parametrize("name", ["ТКАЧЕНКО", "ЖУКОВА ЛИДИЯ", "Марченко", "ЗАХАР", "ΝΙΚΟΛΑΟΣ"])
def test_a_word_is_never_reported_as_its_latin_look_alike(name):
    line = printed(name, beside=["ЖУКОВА"] if name == "ЗАХАР" else [])
    assert code_line(line).text in (name, None)


def test_a_word_that_could_be_in_either_script_has_no_reading_on_a_cyrillic_card():
    line = printed("ТАРАС", beside=["ЖУКОВА"])
    assert code_line(line).text is None


def test_a_cyrillic_word_is_verified_only_beside_its_latin_spelling():
    assert [code_line(printed(text)).verified for text in ("ЖУКОВА", "ЖУКОВА/PETROVA")] == [False, False]


@pytest.mark.parametrize(
    ("name", "font"), [("فاطمة الزهراء", ARABIC), ("สมศักดิ์ พิทักษ์", THAI), ("ተስፋዬ ገብረመድኅን", AMHARIC)]
)
def test_other_scripts_arrive_whole_as_pixels_without_a_reading(name, font):
    layer = code_line(printed(name, font))
    assert (layer.text, layer.verified, type(layer.strokes)) == (None, False, Shaded)
    draw_line(card := np.full((606, 960, 3), 255, np.float32), layer, layer.box)
    corners = UNIT_SQUARE * (960, 606)
    assert lost_pieces(Words(name, PLACE, 30, font), 1 - card[..., 0] / 255, corners, corners) == []


def test_a_zone_row_is_verified_for_little_more_than_its_name():
    row = "P<UTOERIKSSON<<ANNA<MARIA".ljust(44, "<")
    [line] = read_zone_rows(*photographed(row, ZONE, 27))
    layer = code_line(line)
    assert (layer.text, layer.verified) == (row, True)
    assert len(pack_line(layer)) <= 130


def test_plain_pixels_come_closer_with_every_step():
    line = printed("58.65.1986", blur=1.5)
    errors = [one.error for one in ever_closer(line.ink)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.03


def test_more_bytes_never_read_worse():
    line, budgets = printed("58.65.1986", blur=1.5), (20, 70, 90, 120, 180, 400)
    too_few, *layers = (code_within(line, budget) for budget in budgets)
    assert too_few is None
    assert all(len(pack_line(layer)) <= budget for layer, budget in zip(layers, budgets[1:], strict=True))
    right = [read_back(layer).text == "58.65.1986" for layer in layers]
    assert right == sorted(right)
    assert right[-3]


@pytest.mark.parametrize("font", [SANS, MONO, ZONE])
@pytest.mark.parametrize("number", ["LO696674940", "L0696674940", "AO1274935", "IO8416179"])
def test_an_o_is_never_verified_as_a_zero(number, font):
    line = printed(number, font)
    assert line.text == number or not line.certain


@pytest.mark.parametrize("font", [SANS, MONO])
def test_a_pattern_tells_an_o_from_a_zero(font):
    layer = code_line(printed("LO696674941", font, rule=Rule("[A-Z]{2}[0-9]{9}")))
    assert (layer.text, layer.verified) == ("LO696674941", True)


def test_a_zero_after_a_letter_is_told_by_another_zero():
    assert printed("A01234067").certain


@pytest.mark.parametrize("name", ["Al-Ilbana", "Ilika Hoim"])
def test_a_capital_i_is_never_verified_as_a_small_l(name):
    line = printed(name)
    assert line.text == name or not line.certain


def test_a_number_that_its_pattern_refuses_is_implausible_and_not_verified():
    whole, short = (printed(number, rule=Rule("[0-9]{9}")) for number in ("712995798", "7129957"))
    assert (whole.certain, whole.implausible) == (True, False)
    assert (short.hint, short.certain, short.implausible) == ("7129957", False, True)


@pytest.mark.parametrize("number", ["৪৪০৭", "৪৭৭৪২৪", "৪০৭০৪৭"])
def test_bengali_digits_are_not_even_hinted_as_latin_ones(number):
    assert printed(number, BENGALI, beside=["11.09.2033"]).hint is None


@pytest.mark.parametrize("number", ["8809", "02.09.2020", "000000000", "11.11.1991"])
def test_latin_digits_that_bengali_ones_look_like_are_still_certain(number):
    assert printed(number).certain


def test_a_number_with_no_zero_to_tell_its_script_needs_the_designs_word():
    assert [printed("899828", rule=Rule(script=script)).certain for script in (None, "latin")] == [
        False,
        True,
    ]


def test_nothing_is_read_in_a_field_whose_script_neither_reader_knows():
    assert printed("8809", rule=Rule(script="bengali")).hint is None


@pytest.mark.parametrize(
    ("beside", "script", "hint", "certain"),
    [
        ([], None, "TECT", False),
        (["МИЛИЦА"], None, None, False),
        (["GRUNDER"], None, "TECT", True),
        (["GRUNDER"], "cyrillic", "ТЕСТ", False),
        (["МИЛИЦА"], "latin", "TECT", True),
    ],
)
def test_a_word_that_two_scripts_print_alike_takes_its_script_from_the_card(beside, script, hint, certain):
    line = printed("ТЕСТ", beside=beside, rule=Rule(script=script))
    assert (line.hint, line.certain) == (hint, certain)


def test_a_b_with_round_corners_is_found_in_its_place():
    true, round_ = (printed(text, BOLD, blur=0) for text in ("AB472913", "A8472913"))
    strip = true.strips[0]
    seen = support([lines.read(strip)], true.text)
    assert like_digits(strip, true.text, seen) == []
    assert like_digits(round_.ink.strip(*strip.shape[::-1]), true.text, seen) == [seen.places[1]]


@pytest.mark.parametrize("date", ["31.02.1990", "30.02.1990"])
def test_no_letter_mends_an_impossible_date(date):
    class AnythingElse(Rule):
        def accepts(self, text):
            return text != date

    line = printed(date, rule=AnythingElse())
    assert (line.text, line.certain, line.implausible) == (date, False, True)

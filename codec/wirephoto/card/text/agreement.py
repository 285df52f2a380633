"""Whether the two readers leave any doubt about a text, on the photo or on the drawing of it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise

import numpy as np

from wirephoto.card.text.scripts import WORD, has_cyrillic, spelt_twice
from wirephoto.card.text.second_reader import Chances, Support
from wirephoto_models.glyphs import ACCENTS, SEVERAL, UNKNOWN, glyph_of
from wirephoto_models.ocr import Reading


@dataclass(frozen=True)
class Demands:
    lead: float
    """By how much the first reader must prefer each letter or digit to any other shape."""
    seconded_lead: float
    """The same, where the second reader is sure of that very shape."""
    support: float
    """The least chance that the second reader may give a character which the first is sure of."""
    extra: float
    """The greatest chance that the second reader may give to a character that the text lacks."""
    accent: float
    """The least that it may give to each letter's accent, or to its having none."""
    lone_accent: float
    """The same for a Cyrillic letter, for whose accent it is the only witness: И and Й are both spelt I."""


OF_PHOTO = Demands(lead=0.8, seconded_lead=0.3, support=0.15, extra=0.6, accent=0.6, lone_accent=0.95)
OF_DRAWING = Demands(lead=0.9, seconded_lead=0.7, support=0.5, extra=0.5, accent=0.8, lone_accent=0.8)
"""A drawing is sharp, so any doubt about it comes from a badly drawn character."""

_SURE = 0.95
_SURE_ALONE = 0.6
"""For a Cyrillic letter. The first reader cannot know it; its Latin spelling is the other witness."""
_PUNCTUATION_LEAD = 0.4
"""Stops are a few pixels large, and no reader is as sure of them as of letters."""
_MOST_DOUBT = 0.25
"""The first reader's chance of a character that it left out."""
_WRONG_ACCENT = 0.15
"""The second reader rules the first one's accent out below this chance."""
_LIKELY_ACCENT = 0.4
"""Above this chance, it takes another accent that the first reader thought possible."""
_SIGNS = {"$": "S", "§": "S", "¢": "C"}
"""What the first reader makes of a letter with a cedilla."""
_RULED_OUT = 0.04
"""Below this chance by the second reader, a character spoils even a hint."""
_SURELY_MISSING = 0.9
"""So does a character that the text lacks, above this one."""
_SPACE_UNSEEN = 0.15
"""The second reader's chance of a space, below which one that was read is in doubt."""
_SPACE_LIKELY = 0.65
"""Above this, a space that was not read is in doubt."""
_SPACE_SURE = 0.85
"""Above this, it is put in."""
_MOST_SKIPPED = 2
_INNER_ZERO = re.compile(r"(?<=\d)0(?![^\W\d])")
"""With digits on both sides, or after the last of them. The first reader only has to prefer it to an O."""
_AS_DIGIT = str.maketrans("OI|", "011")
"""In a zone, a position's kind or a check digit has told these apart already."""
_ZONE_TWINS = dict(zip("DBSZGT", "085261", strict=True))
"""Among digits the first reader takes these letters for digits too, so there the second decides alone."""
_SURE_IN_ZONE = 0.85
_FILLERS = str.maketrans(dict.fromkeys("く〈‹≤", "<"))
_SPACED = re.compile(r"(\s*)(\S)")
_PIECES = re.compile(r"[\u0400-\u04ff]+(?:'[\u0400-\u04ff]+)*|<{3,}|\S")


def with_accents(reading: Reading, support: Support) -> str:
    """The first reader's text, with another accent wherever the second rules one out. None is taken away."""
    accents = iter(support.accents)
    return "".join(
        character if character == " " else _accented(character, candidates, next(accents))
        for character, candidates in zip(reading.text, reading.candidates, strict=True)
    )


def _accented(character: str, candidates: Mapping[str, float], chances: Chances) -> str:
    shape, accent = glyph_of(letter := _SIGNS.get(character, character))
    if not letter.isalpha() or chances[ACCENTS.index(accent)] >= _WRONG_ACCENT:
        return character
    likely = [(shape, ACCENTS[place]) for place in np.flatnonzero(chances > _LIKELY_ACCENT) if place]
    # The first reader's alphabet lacks some letters, such as Yoruba's.
    composed = unicodedata.normalize("NFC", shape + (best := ACCENTS[chances.argmax()]))
    unlisted = [composed] if len(composed) == 1 and best != SEVERAL and chances.max() > _SURE else []
    return next((other for other in (*candidates, *unlisted) if glyph_of(other) in likely), character)


def contradicted(text: str, support: Support) -> bool:
    """Whether the second reader is all but sure that a character is wrong or missing."""
    chances = zip(text.replace(" ", ""), support.shapes, support.of_accents(text), strict=True)
    return support.extra > _SURELY_MISSING or any(
        character in _SIGNS  # It is a letter whose accent neither reader could settle.
        or (character.isalnum() and shape < _RULED_OUT)
        or (character.isalpha() and accent < _RULED_OUT)
        for character, shape, accent in chances
    )


def with_spaces(text: str, support: Support) -> str:
    """The text, with the spaces between words that the first reader dropped and the second is sure of."""
    pieces, sure = _SPACED.findall(" ".join(text.split())), support.spaces >= _SPACE_SURE
    # Where most gaps are wide, the type is spaced out, and none of them is a space.
    sure &= 3 * sure.sum() <= len(sure)
    return "".join(
        f" {character}"
        if space or (sure[place] and _may_part(pieces[place - 1][1], character))
        else character
        for place, (space, character) in enumerate(pieces)
    )


def spaced_surely(text: str, support: Support) -> bool:
    """Whether the second reader sees a space wherever the text has one, and no other between words."""
    pieces = _SPACED.findall(text)
    return all(
        chance >= _SPACE_UNSEEN and character not in ".,"
        if space
        else chance < _SPACE_LIKELY or not _may_part(before, character)
        for ((_, before), (space, character)), chance in zip(
            pairwise(pieces), support.spaces[1:], strict=True
        )
    )


def _may_part(before: str, after: str) -> bool:
    """Stops and strokes stand in room of their own, so beside them a gap tells little."""
    return (before.isalnum() and after.isalnum()) or (before in ".," and after.isalpha())


def doubtful(text: str, reading: Reading, support: Support, demands: Demands, *, zone: bool) -> list[int]:
    """The characters, counted without spaces, that are in doubt: all of them if one may be missing."""
    letters = text.replace(" ", "")
    unread = (
        not zone and not has_cyrillic(text) and any(chance >= _MOST_DOUBT for _, chance in reading.doubts)
    )
    if unread or support.extra > demands.extra:
        return list(range(len(letters)))
    leads = first_leads(text, reading, zone=zone, drawn=demands is OF_DRAWING)
    if leads is None:
        return _misread(letters, reading, zone)

    def is_sure(character: str, lead: float | None, shape: float, exact: float, accent: float) -> bool:
        least_accent = demands.lone_accent if has_cyrillic(character) else demands.accent
        # For a sign that the second reader does not know, the first would be the only witness.
        if glyph_of(character)[0] == UNKNOWN or (character.isalpha() and accent < least_accent):
            return False
        if lead is None:
            return shape >= (_SURE_IN_ZONE if zone and character != "<" else _SURE_ALONE)
        if not character.isalnum():
            return lead >= _PUNCTUATION_LEAD
        return (
            lead >= (demands.seconded_lead if exact >= _SURE else demands.lead) and shape >= demands.support
        )

    verdicts = map(is_sure, letters, leads, support.shapes, support.exact, support.of_accents(text))
    return [place for place, sure in enumerate(verdicts) if not sure]


def _misread(letters: str, reading: Reading, zone: bool) -> list[int]:
    true, read = ([_shape(one, zone) for one in text if one != " "] for text in (letters, reading.text))
    changes = SequenceMatcher(None, true, read, autojunk=False).get_opcodes()
    spans = [
        (start - (start == end), end + (start == end))
        for kind, start, end, _, _ in changes
        if kind != "equal"
    ]
    return [place for place in range(len(true)) if not spans or any(a <= place < b for a, b in spans)]


def first_leads(text: str, reading: Reading, *, zone: bool, drawn: bool = True) -> list[float | None] | None:
    """The first reader's lead for each character but spaces, or None if it read something else.

    It has no say on a Cyrillic word, nor on the length of a row of fillers, which it miscounts. Beside
    Cyrillic it also skips or doubts Latin letters, for which the Cyrillic spelling then speaks. Whether a
    ring is a zero or an O is settled on the photo: a drawing need only lean the same way.
    """
    read = [
        (_shape(one, zone), chances)
        for one, chances in zip(reading.text, reading.candidates, strict=True)
        if one != " "
    ]
    pieces = _PIECES.findall(text)
    found = re.fullmatch(
        "".join(f"({_pattern(piece, zone)})" for piece in pieces), "".join(s for s, _ in read)
    )
    if not found:
        return None
    leads: list[float | None] = []
    zeros = {zero.start() for zero in _INNER_ZERO.finditer(text.replace(" ", ""))}
    for number, piece in enumerate(pieces, 1):
        if len(piece) > 1 or has_cyrillic(piece):
            leads += [None] * len(piece)
        elif (
            zone and found[number] and read[found.start(number)][1].get(_ZONE_TWINS.get(piece, ""), 0) > 0.05
        ):
            leads.append(None)
        else:
            rings = "0Oo" if drawn or len(leads) in zeros else ""
            leads.append(_lead(*read[found.start(number)], zone, rings) if found[number] else 0)
    if has_cyrillic(text):
        letters = zip(text.replace(" ", ""), leads, strict=True)
        weak = [one.isalpha() and lead is not None and lead < OF_DRAWING.lead for one, lead in letters]
        twice = spelt_twice(text)
        alone = WORD.sub(lambda word: "_" * len(word[0]) if word[0] in twice else word[0], text).replace(
            " ", ""
        )
        if sum(is_weak and one != "_" for is_weak, one in zip(weak, alone, strict=True)) <= _MOST_SKIPPED:
            return [None if excused else lead for lead, excused in zip(leads, weak, strict=True)]
    return leads


def _pattern(piece: str, zone: bool) -> str:
    if has_cyrillic(piece):
        # It may skip letters, and make two of a wide one, but it does see an apostrophe.
        parts = piece.upper().split("'")
        return "'".join(f"[^\\W_]{{0,{len(part) + sum(map(part.count, 'ЫЮЉЊШЩ'))}}}" for part in parts)
    if zone and piece in _ZONE_TWINS:
        return f"[{piece}{_ZONE_TWINS[piece]}]"
    if len(piece) > 1:
        return "<{2,}"
    return re.escape(_shape(piece, zone)) + ("?" if piece.isalpha() else "")


def _lead(shape: str, candidates: Mapping[str, float], zone: bool, alike: str) -> float:
    by_shape = {shape: 0.0}
    for candidate, chance in candidates.items():
        its_shape = shape if shape in alike and candidate in alike else _shape(candidate, zone)
        by_shape[its_shape] = by_shape.get(its_shape, 0) + chance
    return by_shape.pop(shape) - float(np.max([0, *by_shape.values()]))


@cache
def _shape(character: str, zone: bool) -> str:
    """The character without its accents, which are judged apart."""
    if zone:
        character = (
            unicodedata.normalize("NFKC", character.translate(_FILLERS)).upper()[0].translate(_AS_DIGIT)
        )
    shape = glyph_of(_SIGNS.get(character, character))[0]
    return character if shape == UNKNOWN else shape

"""Which script a word is in. Pixels cannot tell a Cyrillic СЕР from a Latin CEP, but its company can."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from wirephoto_models.glyphs import CYRILLIC, CYRILLIC_TWINS, GREEK, GREEK_TWINS, glyph_of

WORD = re.compile(r"[^\W_]+(?:'[^\W_]+)*")

_ROMANISED = dict(
    re.findall(
        r"(\S)=(\S*)",
        """А=A Б=B В=V|W Г=G|H|GH Ґ=G Д=D Ђ=D|DJ|Đ Ѓ=G|GJ Е=E|YE|IE Ё=E|YO|IO Є=IE|YE Ж=ZH|Z|J З=Z Ѕ=DZ
        И=I|Y І=I Ї=I|YI Й=I|Y|J Ј=J К=K Ќ=K|KJ Л=L Љ=LJ М=M Н=N Њ=NJ О=O П=P Р=R С=S Т=T Ћ=C У=U|OU Ў=U
        Ф=F Х=KH|H Ц=TS|C|TC Ч=CH|C Џ=DZ|DJ Ш=SH|S Щ=SHCH|SHT|SCH Ъ=IE|A| Ы=Y Ь= Э=E Ю=IU|YU|JU
        Я=IA|YA|JA '='|""",
    )
)
"""How documents spell each letter in Latin: by ICAO Doc 9303, and by the national rules that differ."""
_MONTHS = {
    "JAN": "СІЧ ЯНВ ЯНУ ЈАН СТУ",
    "FEB": "ЛЮТ ФЕВ ФЕБ",
    "MAR": "БЕР МАР САК",
    "APR": "КВІ АПР КРА",
    "MAY": "ТРА МАЙ МАЯ МАЈ",
    "JUN": "ЧЕР ИЮН ЮНИ ЈУН ЧЭР",
    "JUL": "ЛИП ИЮЛ ЮЛИ ЈУЛ ЛІП",
    "AUG": "СЕР АВГ ЖНІ",
    "SEP": "ВЕР СЕН СЕП",
    "OCT": "ЖОВ ОКТ КАС",
    "NOV": "ЛИС НОЯ НОЕ НОВ ЛІС",
    "DEC": "ГРУ ДЕК ДЕЦ СНЕ",
}
"""A passport names a month in its own language, and then in English."""

# Shapes that pass for a letter of the script, where no other would fit the word.
_AS_CYRILLIC = {**CYRILLIC_TWINS, **{letter: letter for letter in CYRILLIC}, "Y": "У", "3": "З", "0": "О"}
_AS_GREEK = {**GREEK_TWINS, **{letter: letter for letter in GREEK}}
_ALPHABETS = {"cyrillic": _AS_CYRILLIC, "greek": _AS_GREEK}


@dataclass(frozen=True)
class Spelling:
    text: str | None
    """None if some word is in no one script, or could be in either of two."""
    seconded: bool = True
    """Every Cyrillic word has its Latin spelling or its English month beside it, as a second witness."""
    declared: bool = False
    """The field's design says that it is in Latin letters and digits."""


def in_its_scripts(shapes: str, *, among_cyrillic: bool) -> Spelling:
    """Puts each word of a line, as a reader gave it, in its true script."""
    words = WORD.findall(shapes)
    has_greek = any(glyph_of(letter)[0] in GREEK for letter in shapes)
    latin = [word for word in words if not _is_foreign(word)]
    paired = {word: cyrillic for word in words if (cyrillic := _paired(word, latin))}
    partners = {other for other in latin for cyrillic in paired.values() if _stands_for(other, cyrillic)}
    among_cyrillic = among_cyrillic or bool(paired) or has_cyrillic(shapes)
    spelt, seconded = {}, True
    for word in words:
        found: str | None = word
        if word in paired:
            found = paired[word]
        elif _is_foreign(word):
            greek = _written(word, _AS_GREEK)
            found = greek if has_greek else _written(word, _AS_CYRILLIC)
            seconded = seconded and has_greek
        elif word not in partners and _is_wordlike(word):
            twins = GREEK_TWINS if has_greek else _AS_CYRILLIC if among_cyrillic else {}
            found = None if _written(word, twins) else word
        if found is None:
            return Spelling(None)
        spelt[word] = found
    return Spelling(WORD.sub(lambda word: spelt[word[0]], shapes), seconded)


def in_script(shapes: str, script: str | None, *, among_cyrillic: bool) -> Spelling:
    """The same for a field, whose design may name its script."""
    if script is None:
        return in_its_scripts(shapes, among_cyrillic=among_cyrillic)
    if script == "latin":
        return Spelling(None if _is_foreign(shapes) else shapes, declared=True)
    if script not in _ALPHABETS:
        # Neither reader knows this script, so whatever they read is a look-alike.
        return Spelling(None)
    if (paired := in_its_scripts(shapes, among_cyrillic=True)).text and _is_foreign(paired.text):
        return paired
    words = {word: _written(word, _ALPHABETS[script]) for word in WORD.findall(shapes) if _is_wordlike(word)}
    if None in words.values():
        return Spelling(None)
    return Spelling(WORD.sub(lambda word: words.get(word[0]) or word[0], shapes), seconded=not words)


def is_surely_latin(text: str) -> bool:
    """Whether it has a word that no other script could have printed."""
    return any(
        _is_wordlike(word) and not _is_foreign(word) and not _has_twin(word) for word in WORD.findall(text)
    )


def only_looks_latin(text: str) -> bool:
    """Whether its words are all Latin as read, and could all be Cyrillic or Greek."""
    words = list(filter(_is_wordlike, WORD.findall(text)))
    return bool(words) and not _is_foreign(text) and all(map(_has_twin, words))


def _has_twin(word: str) -> bool:
    return any(_written(word, letters) for letters in _ALPHABETS.values())


def spelt_twice(text: str) -> set[str]:
    """The Latin words that say what a Cyrillic word of the same line says."""
    words = WORD.findall(text)
    cyrillic = list(filter(has_cyrillic, words))
    return {word for word in words if any(word != other and _stands_for(word, other) for other in cyrillic)}


def has_cyrillic(text: str) -> bool:
    return any("\u0400" <= character <= "\u04ff" for character in text)


def _is_wordlike(word: str) -> bool:
    """Not a number, though a З in it may have been read as a 3."""
    return sum(map(str.isalpha, word)) > sum(map(str.isdigit, word))


def _is_foreign(word: str) -> bool:
    return any("\u0370" <= character <= "\u04ff" for character in word)


def _paired(word: str, latin: list[str]) -> str | None:
    """The word in Cyrillic, if another word of the line says the same in Latin."""
    cyrillic = _written(word, _AS_CYRILLIC) if any(map(str.isalpha, word)) else None
    same = cyrillic and any(other != word and _stands_for(other, cyrillic) for other in latin)
    return cyrillic if same else None


def _stands_for(latin: str, cyrillic: str) -> bool:
    if cyrillic.upper() in _MONTHS.get(latin.upper(), "").split():
        return True
    pattern = "".join(f"(?:{_ROMANISED.get(letter, letter)})" for letter in cyrillic.upper())
    bare = "".join(
        letter for letter in unicodedata.normalize("NFD", latin) if not unicodedata.combining(letter)
    )
    return re.fullmatch(pattern, bare.upper()) is not None


def _written(word: str, letters: Mapping[str, str]) -> str | None:
    """The word in a script's letters, or None if one of its shapes or accents is not of that script."""
    written = ""
    for character in word:
        shape, accent = glyph_of(character)
        letter = shape if shape == "'" else unicodedata.normalize("NFC", letters.get(shape, "??") + accent)
        if len(letter) != 1:
            return None
        written += letter
    return written

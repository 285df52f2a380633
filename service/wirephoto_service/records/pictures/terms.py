"""The search index: the words of each picture, found by their beginning, whatever their case and accents."""

import re
import unicodedata
from collections.abc import Iterable

import sqlalchemy as sa

from wirephoto_service.records.pictures.tables import pictures, terms

_LONGEST_TERM = 40
_MOST_TERMS = 120
_MOST_WORDS = 6
# With fewer matches than this, sorting them all is quicker than walking the queue in order.
_FEW = 3000
# Letters that Unicode does not split into a base and an accent.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
    return "".join(letter for letter in letters if not unicodedata.category(letter).startswith("M"))


def _parts(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def _joined(text: str) -> str:
    return "".join(_parts(text))[:_LONGEST_TERM]


def _number_term(number: str) -> str:
    """No search word starts with #, so this term is found only as a whole document number."""
    return "#" + _joined(number)


def terms_of(texts: Iterable[str], number: str) -> list[str]:
    """The first texts are kept if there are too many."""
    found = [_number_term(number), _joined(number)] if _joined(number) else []
    for word in " ".join([number, *texts]).split():
        parts = _parts(word)
        found += ["".join(parts), *parts, *(part.lstrip("0") for part in parts)]
    return list(dict.fromkeys(term[:_LONGEST_TERM] for term in found if term))[:_MOST_TERMS]


def index(connection: sa.Connection, picture: int, texts: Iterable[str], number: str) -> None:
    """Replace a picture's terms."""
    connection.execute(terms.delete().where(terms.c.picture == picture))
    connection.execute(terms.insert().values([(picture, term) for term in terms_of(texts, number)]))


def with_number(number: str) -> sa.Select[int]:
    return sa.select(terms.c.picture).where(terms.c.term == _number_term(number))


def matching(
    connection: sa.Connection, text: str
) -> tuple[sa.Select[int] | None, list[sa.ColumnElement[bool]]]:
    """The few pictures to start from, if any word is rare, and the conditions that the other words set."""
    words = [word for word in map(_joined, text.split()) if word][:_MOST_WORDS]
    if not words:
        return None, [sa.false()]
    counts = {word: _count(connection, word) for word in words}
    if len(words) > 1 and not all(counts.values()):
        # A number typed in groups.
        counts = {_joined(text): _count(connection, _joined(text))}
    rarest = min(counts, key=counts.__getitem__)
    start = None
    if counts[rarest] < _FEW:
        start = sa.select(terms.c.picture).where(_begins(rarest)).distinct()
        del counts[rarest]
    return start, [_has(word) for word in counts]


def _begins(word: str) -> sa.ColumnElement[bool]:
    return (terms.c.term >= word) & (terms.c.term < word + "\U0010ffff")


def _has(word: str) -> sa.ColumnElement[bool]:
    # Unlike EXISTS, PostgreSQL cannot turn this into a join that reads every match of a common word.
    own = sa.select(terms.c.picture).where(terms.c.picture == pictures.c.serial, _begins(word))
    return own.limit(1).correlate(pictures).scalar_subquery().is_not(None)


def _count(connection: sa.Connection, word: str) -> int:
    some = sa.select(terms.c.term).where(_begins(word)).order_by(terms.c.term).limit(_FEW).subquery()
    return connection.execute(sa.select(sa.func.count()).select_from(some)).scalar_one()

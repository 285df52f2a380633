"""The search index: the words of each picture, found by their beginning, whatever their case and accents."""

import re
from collections.abc import Iterable, Mapping

import sqlalchemy as sa

from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.tables import cases, pictures, terms

UNIQUE_DETAILS = ("msisdn", "iccid")
"""Those that only one customer can have."""

_LONGEST_TERM = 40
_MOST_TERMS = 120
_MOST_WORDS = 6
# With fewer matches than this, sorting them all is quicker than walking the queue in order.
_FEW = 3000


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


def _detail_term(name: str, value: str) -> str:
    return f"#{name}={_joined(value)}"


def index(
    connection: sa.Connection, picture: int, texts: Iterable[str], number: str, details: Mapping[str, str]
) -> None:
    """Replace a picture's terms."""
    found = terms_of([*_spellings(details), *texts], number)
    found += [_detail_term(name, details[name]) for name in UNIQUE_DETAILS if details.get(name)]
    connection.execute(terms.delete().where(terms.c.picture == picture))
    connection.execute(terms.insert().values([(picture, term) for term in found]))


def _spellings(details: Mapping[str, str]) -> list[str]:
    """People search for a phone number without its country code too, which has one to three digits."""
    number = details.get("msisdn", "")
    national = [f"0{number[start:]}" for start in (2, 3, 4)] if number.startswith("+") else []
    return [*details.values(), *national]


def with_detail(name: str, value: str) -> sa.Select[int]:
    """For one of UNIQUE_DETAILS."""
    return sa.select(terms.c.picture).where(terms.c.term == _detail_term(name, value))


def with_number(number: str) -> sa.Select[int]:
    return sa.select(terms.c.picture).where(terms.c.term == _number_term(number))


def matching(
    connection: sa.Connection, text: str, *, by_case: bool = False
) -> tuple[sa.Select[int] | None, list[sa.ColumnElement[bool]]]:
    """The few pictures to start from, if any word is rare, and the conditions that the other words set.

    With `by_case`, the conditions are on cases, and each word may be on another of a case's pictures.
    """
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
    return start, [_has(word, by_case) for word in counts]


def _begins(word: str) -> sa.ColumnElement[bool]:
    return (terms.c.term >= word) & (terms.c.term < word + "\U0010ffff")


def _has(word: str, by_case: bool) -> sa.ColumnElement[bool]:
    # Unlike EXISTS, PostgreSQL cannot turn this into a join that reads every match of a common word.
    own = sa.select(terms.c.picture).where(terms.c.picture == pictures.c.serial, _begins(word))
    found = own.limit(1).correlate(pictures).scalar_subquery().is_not(None)
    if not by_case:
        return found
    member = sa.select(pictures.c.serial).where(pictures.c.in_case == cases.c.serial, found)
    return member.limit(1).correlate(cases).scalar_subquery().is_not(None)


def _count(connection: sa.Connection, word: str) -> int:
    some = sa.select(terms.c.term).where(_begins(word)).order_by(terms.c.term).limit(_FEW).subquery()
    return connection.execute(sa.select(sa.func.count()).select_from(some)).scalar_one()

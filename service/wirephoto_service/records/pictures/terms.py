"""The search index: the words of each picture, found by their beginning, whatever their case and accents.

With a data key it is a blind index: it holds keyed hashes, which begin alike where their words do.
"""

import re
from collections.abc import Collection, Iterable, Mapping

import sqlalchemy as sa

from wirephoto_service.records.db.columns import data_key_of
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.prefill import is_typed
from wirephoto_service.records.pictures.tables import cases, contents, pictures, terms
from wirephoto_service.runtime.data_key import DataKey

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


def _detail_term(name: str, value: str) -> str:
    return f"#{name}={_joined(value)}"


def _words_of(texts: Iterable[str]) -> list[str]:
    """The first texts are kept if there are too many."""
    found = []
    for word in " ".join(texts).split():
        parts = _parts(word)
        found += ["".join(parts), *parts, *(part.lstrip("0") for part in parts)]
    return list(dict.fromkeys(term[:_LONGEST_TERM] for term in found if term))[:_MOST_TERMS]


def _blinded(word: str, key: DataKey) -> str:
    return "~" + key.blind_by_letter(word) if key else word


def _whole(term: str, key: DataKey) -> str:
    return "#" + key.blind(term) if key else term


class _WholeTerm(sa.TypeDecorator[str]):
    """For a query that is built before its database is known."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and _whole(value, data_key_of(dialect))


def terms_of(
    key: DataKey, names: Iterable[str], texts: Iterable[str], number: str, details: Mapping[str, str]
) -> list[str]:
    """`names` are those that other tables show. Blinded, they would give away what their letters become."""
    whole = [_number_term(number)] if _joined(number) else []
    whole += [_detail_term(name, details[name]) for name in UNIQUE_DETAILS if details.get(name)]
    words = _words_of([_joined(number), number, *_spellings(details), *texts])
    found = [*(_whole(term, key) for term in whole), *(_blinded(word, key) for word in words)]
    return list(dict.fromkeys([*found, *_words_of(names)]))


def index(connection: sa.Connection, serials: Collection[int]) -> None:
    """Replace some pictures' terms by those of their contents."""
    query = sa.select(
        *pictures.c["serial", "id", "device", "agent"],
        *contents.c["reference", "fields", "layout", "details"],
    )
    key, rows = data_key_of(connection.dialect), []
    for row in connection.execute(query.join_from(pictures, contents).where(pictures.c.serial.in_(serials))):
        texts = [row.reference, row.fields.get("name", ""), row.agent or ""]
        if not is_typed(row.fields):
            # The guess at the name may be wrong, so until a reviewer confirms one, every reading is found.
            texts += [text for line in row.layout["lines"] if (text := line["text"]) and "<<" not in text]
        found = terms_of(
            key, [row.id, row.device or ""], texts, row.fields.get("number", ""), row.details or {}
        )
        rows += [{"picture": row.serial, "term": term} for term in found]
    connection.execute(terms.delete().where(terms.c.picture.in_(serials)))
    if rows:
        connection.execute(terms.insert(), rows)


def _spellings(details: Mapping[str, str]) -> list[str]:
    """People search for a phone number without its country code too, which has one to three digits."""
    number = details.get("msisdn", "")
    national = [f"0{number[start:]}" for start in (2, 3, 4)] if number.startswith("+") else []
    return [*details.values(), *national]


def with_detail(name: str, value: str) -> sa.Select[int]:
    """For one of UNIQUE_DETAILS."""
    return sa.select(terms.c.picture).where(terms.c.term == sa.literal(_detail_term(name, value), _WholeTerm))


def with_number(number: str) -> sa.Select[int]:
    return sa.select(terms.c.picture).where(terms.c.term == sa.literal(_number_term(number), _WholeTerm))


def matching(
    connection: sa.Connection, text: str, *, by_case: bool = False
) -> tuple[sa.Select[int] | None, list[sa.ColumnElement[bool]]]:
    """The few pictures to start from, if any word is rare, and the conditions that the other words set.

    With `by_case`, the conditions are on cases, and each word may be on another of a case's pictures.
    """
    words = [word for word in map(_joined, text.split()) if word][:_MOST_WORDS]
    if not words:
        return None, [sa.false()]
    found = [_look_up(connection, word) for word in dict.fromkeys(words)]
    if len(words) > 1 and not all(found):
        # A number typed in groups.
        found = [_look_up(connection, _joined(text))]
    if not all(found):
        return None, [sa.false()]
    rarest = min(found, key=lambda counts: sum(counts.values()))
    start = None
    if sum(rarest.values()) < _FEW:
        start = sa.select(terms.c.picture).where(sa.or_(*map(_begins, rarest))).distinct()
        found.remove(rarest)
    return start, [sa.or_(*(_has(stored, by_case) for stored in counts)) for counts in found]


def _look_up(connection: sa.Connection, word: str) -> dict[str, int]:
    """Of the word as it is and blinded, those that some terms begin with, and how many do."""
    spellings = sorted({word, _blinded(word, data_key_of(connection.dialect))}, reverse=True)
    return {stored: count for stored in spellings if (count := _count(connection, stored))}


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

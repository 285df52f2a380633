"""What tables are made of. Each is declared near the code that uses it, and a change needs a migration."""

import json
import re
from datetime import UTC, datetime
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey, DataKeyError

_T = TypeVar("_T")

# A column's type sees nothing of its engine but the dialect, of which each engine has its own.
data_keys: WeakKeyDictionary[sa.Dialect, DataKey] = WeakKeyDictionary()

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Moment(sa.TypeDecorator[datetime]):
    """A time in UTC, which stays aware of its zone on SQLite too."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Words(sa.TypeDecorator[str]):
    """Text from outside. PostgreSQL refuses NUL, and no driver takes half a surrogate pair."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and _UNSTORABLE.sub("\ufffd", value)


def data_key_of(dialect: sa.Dialect) -> DataKey:
    return data_keys.get(dialect, NO_DATA_KEY)


class Encrypted(sa.TypeDecorator[_T]):
    """Encrypted where there is a data key. SQL can tell whether it is NULL, and nothing else."""

    matchable = False

    def coerce_compared_value(self, op: object, value: object) -> "Encrypted[_T]":
        # Otherwise the query would work on every site but the encrypted ones.
        if self.matchable and op in (sa.sql.operators.eq, sa.sql.operators.ne, sa.sql.operators.in_op):
            return self
        raise TypeError("an encrypted column cannot be compared in SQL")


class EncryptedText(Encrypted[str]):
    """Takes what `Words` does. A `matchable` one can be compared for equality."""

    impl = sa.Text
    cache_ok = True

    def __init__(self, matchable: bool = False) -> None:
        super().__init__()
        self.matchable = matchable

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and data_key_of(dialect).encrypt_text(
            _UNSTORABLE.sub("\ufffd", value), matchable=self.matchable
        )

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and data_key_of(dialect).decrypt_text(value)


class ChainedText(EncryptedText):
    """Of the audit trail. A damaged one reads as it is stored, so that the chain names its entry."""

    cache_ok = True

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        try:
            return super().process_result_value(value, dialect)
        except DataKeyError:
            return value


class EncryptedBytes(Encrypted[bytes]):
    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return value and data_key_of(dialect).encrypt(value)

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return value and data_key_of(dialect).decrypt(value)


class EncryptedJSON(Encrypted[Any]):
    """A list or a table, which is stored as one JSON string when it is encrypted. None is SQL's NULL."""

    impl = sa.JSON(none_as_null=True)
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> Any:
        key = data_key_of(dialect)
        return key.encrypt_text(compact_json(value)) if key and value else value

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        key = data_key_of(dialect)
        return json.loads(key.decrypt_text(str(value))) if key and value else value


def compact_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


# SQLite numbers rows by itself only in a column declared INTEGER, which has 64 bits there.
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

metadata = sa.MetaData()

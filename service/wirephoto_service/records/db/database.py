"""Connections, transactions and migrations: all that differs between SQLite and PostgreSQL."""

import logging
import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.dialects import postgresql, sqlite

from wirephoto_service.records.db.columns import compact_json, data_keys
from wirephoto_service.records.db.encryption import admit, set_encryption
from wirephoto_service.records.db.postgresql import URL as POSTGRESQL_URL
from wirephoto_service.records.db.postgresql import connection_arguments, place_of
from wirephoto_service.records.db.statistics import sample_no_secrets
from wirephoto_service.records.errors import RecordsError
from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey
from wirephoto_service.runtime.key_change import Encryption

Clock = Callable[[], datetime]

log = logging.getLogger(__name__)

_BUSY_SECONDS = 60
_LEAVING_SECONDS = 2
_OTHER_SESSIONS = """SELECT 1 FROM pg_stat_activity WHERE datname = current_database()
    AND usename = current_user AND backend_type = 'client backend' AND pid <> pg_backend_pid()"""
_QUICK_TO_COMPACT = 256 << 20
_EMPTY_LOG = "PRAGMA wal_checkpoint(TRUNCATE)"
_LAST_STEPS = "last steps"
_MIGRATION_LOCK = int.from_bytes(b"wirephot")
# Alembic keeps the running migration in module globals.
_ALEMBIC = threading.Lock()


def system_clock() -> datetime:
    return datetime.now(UTC)


class Database:
    def __init__(self, url: str, clock: Clock = system_clock, data_key: DataKey = NO_DATA_KEY) -> None:
        self.url = url
        self.now = clock
        self.data_key = data_key
        self.engine, self.place = _engine(url)
        data_keys[self.engine.dialect] = data_key
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # Each statement sees what is committed either way, and a transaction costs two more round trips.
        self._reader = (
            self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        )
        self._thread = threading.local()
        self._scrubbing = threading.Lock()
        self._scrubbed_at = 0.0

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        if shared := getattr(self._thread, "shared", None):
            yield shared
        else:
            with self._reader.connect() as connection:
                yield connection

    @contextmanager
    def sharing_a_reader(self) -> Iterator[None]:
        """This thread's reads use one connection meanwhile. Each one from the pool costs a round trip."""
        outer = getattr(self._thread, "shared", None)
        with self.reading() as self._thread.shared:
            try:
                yield
            finally:
                self._thread.shared = outer

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, committed unless the block raises."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                # A transaction that reads first and asks for the lock later fails instead of waiting.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            last_steps: list[Callable[[], None]] = []
            connection.info[_LAST_STEPS] = last_steps
            try:
                yield connection
                for step in last_steps:
                    step()
            finally:
                if not connection.invalidated:
                    del connection.info[_LAST_STEPS]

    def before_commit(self, connection: sa.Connection, step: Callable[[], None]) -> None:
        """Have a step run when the rest of a `writing` block is done, in the same transaction."""
        connection.info[_LAST_STEPS].append(step)

    def insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An insert that has the `on_conflict` methods."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    def lock(self, connection: sa.Connection, table: sa.Table) -> None:
        """Keep other writers off a table until the transaction ends, as SQLite always does."""
        if not self.is_sqlite:
            connection.exec_driver_sql(f"LOCK TABLE {table.name} IN SHARE ROW EXCLUSIVE MODE")

    def take_turn(self, connection: sa.Connection, name: str) -> None:
        """Wait for any other transaction that has taken a turn under this name, as SQLite always does."""
        if not self.is_sqlite:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(name))))

    @contextmanager
    def without_triggers(self, connection: sa.Connection, table: sa.Table) -> Iterator[None]:
        """For a conversion, which rewrites the audit trail too. No other transaction sees them gone."""
        if not self.is_sqlite:
            connection.exec_driver_sql(f"ALTER TABLE {table.name} DISABLE TRIGGER USER")
            yield
            connection.exec_driver_sql(f"ALTER TABLE {table.name} ENABLE TRIGGER USER")
            return
        own = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        triggers = connection.exec_driver_sql(own, (table.name,)).all()
        for name, _ in triggers:
            connection.exec_driver_sql(f"DROP TRIGGER {name}")
        yield
        for _, definition in triggers:
            connection.exec_driver_sql(definition)

    def require_alone(self) -> None:
        """Refuse while another process has the database open. One that was just killed is waited for."""
        deadline = time.monotonic() + _LEAVING_SECONDS
        try:
            while not self._is_alone():
                if time.monotonic() > deadline:
                    message = (
                        f"the database at {self.place} is in use: first stop every process of the service"
                    )
                    raise RecordsError("database", message)
                time.sleep(0.1)
        except (sa.exc.DBAPIError, sqlite3.Error) as error:
            raise self._cannot_open(error) from error

    def _is_alone(self) -> bool:
        self.engine.dispose()
        if not self.is_sqlite:
            with self.reading() as connection:
                return not connection.exec_driver_sql(_OTHER_SESSIONS).first()
        # With a write-ahead log, even an idle connection holds a lock that this cannot pass.
        with closing(sqlite3.connect(self.engine.url.database or "", timeout=0)) as probe:
            try:
                probe.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                return False
        return True

    def _cannot_open(self, error: Exception) -> RecordsError:
        return RecordsError("database", f"cannot open the database at {self.place}: {_cause(error)}")

    def ping(self) -> None:
        with self.reading() as connection:
            connection.execute(sa.select(1))

    def migrate(self, check_key: Callable[[sa.Connection, DataKey, str], bool] = admit) -> None:
        """Bring the tables up to date, if the data key is right. Processes that start together take turns."""
        config = Config()
        config.set_main_option("script_location", "wirephoto_service.records.db:migrations")
        place = self.place
        try:
            with _ALEMBIC, self.writing() as connection:
                if not self.is_sqlite:
                    connection.execute(sa.text(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"))
                takes_key = check_key(connection, self.data_key, place)
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
                if not self.is_sqlite:
                    sample_no_secrets(connection)
                if takes_key:
                    set_encryption(connection, Encryption(self.data_key.id))
        except CommandError as error:
            message = f"the database at {place} was written by a newer Wirephoto; upgrade this one"
            raise RecordsError("database", message) from error
        except (sa.exc.DBAPIError, sqlite3.Error) as error:
            raise self._cannot_open(error) from error

    def scrub(self, *, compact: bool = True) -> None:
        """Remove what deleted rows have left in the files, as far as that is quick.

        SQLite zeroes a deleted row, but not the copies that a page split left behind, and PostgreSQL
        zeroes nothing. Only compacting removes those, so a large database leaves it to its operator.
        """
        asked_at = time.monotonic()
        try:
            with self._scrubbing:
                # One that began while we waited has done our work too.
                if self._scrubbed_at > asked_at:
                    return
                if compact:
                    self._scrubbed_at = time.monotonic()
                if compact and self.size() <= _QUICK_TO_COMPACT:
                    self.compact()
                elif self.is_sqlite:
                    self._outside_transaction(_EMPTY_LOG)
        except sa.exc.DBAPIError as error:
            log.warning("erased, but run `wirephoto records compact` to remove the traces: %s", _cause(error))

    def compact(self) -> None:
        """Write the database's files anew, with nothing but live rows. Other users wait meanwhile."""
        if self.is_sqlite:
            self._outside_transaction("VACUUM", _EMPTY_LOG)
            return
        tables = "contents, close_ups, designs, fingerprints, held_decisions, terms, transfers"
        tables += ", grounds, shown_copies, original_pieces, original_shots, contradictions, outside_answers"
        # While it waited behind a backup for its lock, everyone else would wait behind it.
        self._outside_transaction("SET lock_timeout = '10s'", f"VACUUM FULL {tables}", "RESET lock_timeout")

    def rewrite(self) -> None:
        """Compact every table, and on PostgreSQL the planner's samples of their values."""
        if self.is_sqlite:
            self.compact()
        else:
            self._outside_transaction("ANALYZE", "VACUUM FULL")

    def copy_to(self, file: Path) -> None:
        """Write a consistent copy of a SQLite database, while others go on using it."""
        if not self.is_sqlite:
            raise RecordsError("database", "this database is PostgreSQL: back it up with pg_dump")
        if file.exists():
            raise RecordsError("database", f"{file} exists; name a new file")
        # Only a whole copy gets the name.
        with tempfile.TemporaryDirectory(dir=file.parent) as folder, self.reading() as connection:
            partial_copy = Path(folder) / file.name
            _create_private(partial_copy)
            try:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial_copy),))
            except sa.exc.DBAPIError as error:
                raise RecordsError("database", f"cannot write {file}: {_cause(error)}") from error
            with partial_copy.open("rb") as written:
                os.fsync(written.fileno())
            partial_copy.rename(file)

    def close(self) -> None:
        self.engine.dispose()

    def size(self) -> int:
        """In bytes, without free pages, which cost compacting nothing."""
        query = "SELECT (page_count - freelist_count) * page_size"
        query += " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        if not self.is_sqlite:
            query = "SELECT pg_database_size(current_database())"
        with self.reading() as connection:
            return int(connection.exec_driver_sql(query).scalar_one())

    def _outside_transaction(self, *statements: str) -> None:
        with self.engine.connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT")
            try:
                for statement in statements:
                    connection.exec_driver_sql(statement).close()
            except sa.exc.DBAPIError:
                connection.invalidate()
                raise


def _engine(text: str) -> tuple[sa.Engine, str]:
    """The engine, and its place as messages name it."""
    create = partial(
        sa.create_engine,
        # Errors are logged, and parameters are names, numbers and keys.
        hide_parameters=True,
        json_serializer=compact_json,
        pool_size=8,
        max_overflow=16,
    )
    if found := POSTGRESQL_URL.fullmatch(text.strip()):
        arguments = connection_arguments(found)
        return create("postgresql+psycopg://", connect_args=arguments, pool_pre_ping=True), place_of(
            arguments
        )
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() != "sqlite" or not url.database or url.database == ":memory:":
        raise RecordsError("database", "the database URL must be sqlite:///FILE or postgresql://HOST/NAME")
    _create_private(Path(url.database))
    engine = create(url, connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None})
    sa.event.listen(engine, "connect", _prepare_sqlite)
    return engine, url.render_as_string()


def _create_private(path: Path) -> None:
    """SQLite gives its log the permissions of the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Closing any descriptor of a file drops the locks that this process holds on it.
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise RecordsError("database", f"cannot create the database at {path}: {error.strerror}") from error


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Changing the journal mode ignores the busy timeout.
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
    for pragma in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _cause(error: Exception) -> str:
    return str(getattr(error, "orig", error)).partition("\n")[0]

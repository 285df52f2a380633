"""Encrypting a whole site, or changing its key. Killed at any moment, it goes on when it is run again."""

from collections.abc import Callable
from contextlib import AsyncExitStack, closing

import sqlalchemy as sa

from wirephoto_service.records.conversion import convert_tables
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.encryption import encryption_of, set_encryption
from wirephoto_service.runtime.data_key import DataKey, DataKeyError
from wirephoto_service.runtime.key_change import KeyChange
from wirephoto_service.runtime.outages import OUTAGES
from wirephoto_service.sender.kept_cards import KeptCards
from wirephoto_service.server import encrypted_redis
from wirephoto_service.server.lifecycle import opened_redis
from wirephoto_service.settings import Settings

_ROWS_A_LINE = 20_000


async def convert(settings: Settings, change: KeyChange, tell: Callable[[str], None]) -> None:
    def check_key(connection: sa.Connection, _key: DataKey, place: str) -> bool:
        change.require(f"the database at {place}", encryption_of(connection))
        return False

    async with AsyncExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.records_url, data_key=change.new)))
        # Whatever can refuse comes before the first change.
        database.require_alone()
        with database.reading() as connection:
            check_key(connection, change.new, database.place)
        redis = await stack.enter_async_context(opened_redis(settings))
        try:
            if (state := await encrypted_redis.encryption_of(redis)).key_id:
                change.require(encrypted_redis.WHAT, state)
            database.migrate(check_key)
            with database.writing() as connection:
                set_encryption(connection, change.under_way)
            # Nothing starts from here on, but something may have since the first look.
            database.require_alone()

            tell("converting Redis and the kept cards")
            await encrypted_redis.set_encryption(redis, change.under_way)
            await encrypted_redis.convert_redis(redis, change)
            for folder in settings.cards_folder, settings.originals_folder:
                KeptCards(folder, settings.card_keep_seconds).convert(change)
            _convert_database(database, change, tell)

            tell("writing the files anew, without the old values")
            database.rewrite()
            if refusal := await encrypted_redis.rewrite_files(redis):
                tell(f"Redis's files may still hold old values, so have it rewrite them: {refusal}")
            await encrypted_redis.set_encryption(redis, change.finished)
            with database.writing() as connection:
                set_encryption(connection, change.finished)
        except OUTAGES as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise DataKeyError(f"stopped with nothing lost; mend this and run it again: {cause}") from error


def _convert_database(database: Database, change: KeyChange, tell: Callable[[str], None]) -> None:
    told = None
    for table, done in convert_tables(database, change):
        if told != (table, done // _ROWS_A_LINE):
            told = table, done // _ROWS_A_LINE
            tell(f"converting {table}" + (f": {done:,} rows" if done >= _ROWS_A_LINE else ""))

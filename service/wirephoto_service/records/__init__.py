"""What the service keeps in SQL. Every call blocks, so async code makes it in a thread."""

from wirephoto_service.records.audit import Audit
from wirephoto_service.records.database import Clock, Database, system_clock
from wirephoto_service.records.devices import Devices
from wirephoto_service.records.keys import Keys
from wirephoto_service.records.sessions import Sessions, Throttle
from wirephoto_service.records.users import Users


class Records:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.audit = Audit(database)
        self.devices = Devices(database, self.audit)
        self.keys = Keys(database, self.audit)
        self.users = Users(database, self.audit)
        self.sessions = Sessions(database)
        self.throttle = Throttle(database)

    def close(self) -> None:
        self.database.close()


def open_records(url: str, clock: Clock = system_clock) -> Records:
    """Connect to SQLite or PostgreSQL, and bring the tables up to date."""
    database = Database(url, clock)
    try:
        database.migrate()
    except BaseException:
        database.close()
        raise
    return Records(database)

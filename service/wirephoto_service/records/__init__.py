"""What the service keeps in SQL. Every call blocks, so async code makes it in a thread."""

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.devices import Devices
from wirephoto_service.records.access.keys import Keys
from wirephoto_service.records.access.sessions import Sessions, Throttle
from wirephoto_service.records.access.users import Users
from wirephoto_service.records.db.database import Clock, Database, system_clock
from wirephoto_service.records.pictures.erasure import Erasure
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.intake import Intake
from wirephoto_service.records.pictures.renditions import Renditions
from wirephoto_service.records.pictures.tallies import Tallies
from wirephoto_service.records.pictures.webhooks import Webhooks
from wirephoto_service.records.reviews.decisions import Reviews
from wirephoto_service.records.reviews.queue import Pictures


class Records:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.audit = Audit(database)
        self.devices = Devices(database, self.audit)
        self.keys = Keys(database, self.audit)
        self.users = Users(database, self.audit)
        self.sessions = Sessions(database)
        self.throttle = Throttle(database)
        self.events = Events(database)
        self.webhooks = Webhooks(database, self.audit)
        self.tallies = Tallies(database)
        self.renditions = Renditions(database)
        self.pictures = Pictures(database)
        self.intake = Intake(database, self.audit, self.events, self.renditions, self.tallies)
        self.reviews = Reviews(database, self.audit, self.events, self.tallies)
        self.erasure = Erasure(database, self.audit, self.events)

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

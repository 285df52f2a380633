"""What the service keeps in SQL. Every call blocks, so async code makes it in a thread."""

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.devices import Devices
from wirephoto_service.records.access.keys import Keys
from wirephoto_service.records.access.one_time_codes import OneTimeCodes
from wirephoto_service.records.access.sessions import Sessions, Throttle
from wirephoto_service.records.access.users import Users
from wirephoto_service.records.db.database import Clock, Database, system_clock
from wirephoto_service.records.db.disk import Disk
from wirephoto_service.records.designs.store import Designs
from wirephoto_service.records.designs.uses import DesignUses
from wirephoto_service.records.evidence.shown import Shown
from wirephoto_service.records.form import FormStore
from wirephoto_service.records.originals.rechecks import Rechecks
from wirephoto_service.records.originals.store import Originals
from wirephoto_service.records.originals.uploads import Uploads
from wirephoto_service.records.pictures.close_ups import CloseUps
from wirephoto_service.records.pictures.erasure import Erasure
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.fingerprints import Fingerprints
from wirephoto_service.records.pictures.intake import Intake
from wirephoto_service.records.pictures.renditions import Renditions
from wirephoto_service.records.pictures.restores import Restores
from wirephoto_service.records.pictures.tallies import Tallies
from wirephoto_service.records.pictures.webhooks import Webhooks
from wirephoto_service.records.reviews.automatic import Automatic
from wirephoto_service.records.reviews.blocked import BlockedNumbers
from wirephoto_service.records.reviews.claims import Claims
from wirephoto_service.records.reviews.decisions import Decisions
from wirephoto_service.records.reviews.faces import FaceRecords
from wirephoto_service.records.reviews.figures import Figures
from wirephoto_service.records.reviews.membership import Membership
from wirephoto_service.records.reviews.outside.answers import OutsideAnswers
from wirephoto_service.records.reviews.outside.checks import OutsideChecks
from wirephoto_service.records.reviews.queue import Cases, Pictures
from wirephoto_service.records.reviews.rankings import Rankings
from wirephoto_service.records.reviews.rates import Rates
from wirephoto_service.records.reviews.replies import Replies
from wirephoto_service.records.reviews.rules import RuleBook
from wirephoto_service.records.reviews.standing import Standing
from wirephoto_service.records.reviews.turns import Turns
from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey


class Records:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.audit = Audit(database)
        self.devices = Devices(database, self.audit)
        self.designs = Designs(database, self.audit)
        self.design_uses = DesignUses(database)
        self.form = FormStore(database, self.audit)
        self.keys = Keys(database, self.audit)
        self.users = Users(database, self.audit)
        self.codes = OneTimeCodes(database, self.audit)
        self.sessions = Sessions(database)
        self.throttle = Throttle(database)
        self.events = Events(database)
        self.webhooks = Webhooks(database, self.audit)
        self.tallies = Tallies(database)
        self.renditions = Renditions(database)
        self.shown = Shown(database)
        self.pictures = Pictures(database)
        self.fingerprints = Fingerprints(database)
        self.faces = FaceRecords(database)
        self.blocked = BlockedNumbers(database, self.audit)
        self.cases = Cases(database)
        self.rules = RuleBook(database, self.audit)
        self.rates = Rates(database)
        self.rankings = Rankings(database)
        self.checks = OutsideChecks(database, self.audit)
        self.automatic = Automatic(database)
        self.answers = OutsideAnswers(database, self.audit, self.automatic)
        figures = Figures(self.tallies, self.rates)
        standing = Standing(database, self.audit, self.events, figures, self.answers, self.automatic)
        membership = Membership(database, self.events, standing, figures, self.answers, self.automatic)
        self.intake = Intake(
            database, self.audit, self.events, self.renditions, self.tallies, self.design_uses, membership
        )
        self.claims = Claims(database)
        self.turns = Turns(database)
        self.decisions = Decisions(database, self.audit, standing)
        self.replies = Replies(database, self.audit, self.events, figures)
        self.restores = Restores(database, self.audit)
        self.erasure = Erasure(database, self.audit, self.events, self.renditions, membership)
        self.close_ups = CloseUps(database, self.audit, membership)
        self.originals = Originals(database)
        self.uploads = Uploads(database, self.audit)
        self.rechecks = Rechecks(database, self.audit, self.events, standing)
        self.disk = Disk(database)

    def close(self) -> None:
        self.database.close()


def open_records(url: str, clock: Clock = system_clock, data_key: DataKey = NO_DATA_KEY) -> Records:
    """Connect to SQLite or PostgreSQL, and bring the tables up to date."""
    database = Database(url, clock, data_key)
    try:
        database.migrate()
    except BaseException:
        database.close()
        raise
    return Records(database)

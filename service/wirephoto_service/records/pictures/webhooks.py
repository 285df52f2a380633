"""The addresses that events go to."""

import base64
import secrets
from dataclasses import dataclass, field
from datetime import datetime

import httpx
import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import InvalidError, NotFoundError
from wirephoto_service.records.pictures.events import notifications, webhooks


@dataclass(frozen=True)
class Webhook:
    id: int
    url: str
    secret: str = field(repr=False)
    created_at: datetime
    delivered_at: datetime | None
    error: str | None

    @property
    def address(self) -> str:
        """The same for every spelling of its URL."""
        url = httpx.URL(self.url)
        return str(url.copy_with(raw_path=url.raw_path, fragment=None))


class Webhooks:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, url: str, *, actor: str) -> Webhook:
        host = host_of(url)
        insert = webhooks.insert().values(url=url, secret=new_secret(), created_at=self._database.now())
        with self._database.writing() as connection:
            webhook = Webhook(**connection.execute(insert.returning(webhooks)).one()._asdict())
            # The rest of an address may hold a secret.
            self._audit.note_in(connection, actor, "webhook.added", f"webhook/{webhook.id}", host)
        return webhook

    def remove(self, webhook: int, *, actor: str) -> None:
        with self._database.writing() as connection:
            _require(connection, webhook)
            connection.execute(webhooks.delete().where(webhooks.c.id == webhook))
            self._audit.note_in(connection, actor, "webhook.removed", f"webhook/{webhook}")

    def retry(self, webhook: int, *, actor: str) -> None:
        """Make every event that has failed due at once, with all its attempts ahead of it."""
        failed = notifications.update().where(
            notifications.c.webhook == webhook, notifications.c.attempts > 0
        )
        with self._database.writing() as connection:
            _require(connection, webhook)
            connection.execute(failed.values(attempts=0, due_at=self._database.now()))
            self._audit.note_in(connection, actor, "webhook.retried", f"webhook/{webhook}")

    def all(self) -> list[Webhook]:
        with self._database.reading() as connection:
            return [Webhook(*row) for row in connection.execute(sa.select(webhooks).order_by(webhooks.c.id))]

    def backlog(self, webhook: int) -> tuple[int, int]:
        """How many events are waiting, and how many were given up."""
        query = sa.select(sa.func.count(notifications.c.due_at), sa.func.count()).where(
            notifications.c.webhook == webhook
        )
        with self._database.reading() as connection:
            waiting, undelivered = connection.execute(query).one()
        return waiting, undelivered - waiting

    def note_attempt(self, webhook: int, error: str | None) -> None:
        update = webhooks.update().where(webhooks.c.id == webhook).values(error=error)
        with self._database.writing() as connection:
            connection.execute(update if error else update.values(delivered_at=self._database.now()))


def _require(connection: sa.Connection, webhook: int) -> None:
    if connection.scalar(sa.select(webhooks.c.id).where(webhooks.c.id == webhook)) is None:
        raise NotFoundError("not_found", f"no webhook has the id {webhook}")


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def host_of(url: str) -> str:
    try:
        address = httpx.URL(url)
        if address.scheme in ("http", "https") and address.host and 0 <= (address.port or 0) < 1 << 16:
            return address.host
    except (httpx.InvalidURL, ValueError):
        pass
    raise InvalidError("bad_url", "give a whole address that starts with https:// or http://")

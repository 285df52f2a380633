"""Each decision with the values and findings of its moment, since rules and other cases change later."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.evidence.tables import grounds
from wirephoto_service.records.pictures.keeper import Row
from wirephoto_service.records.pictures.tables import pictures


class Grounds(BaseModel):
    at: datetime
    revision: int
    by: str = ""
    """This and all but the findings are empty if the case's front has been erased since."""
    outcome: str = ""
    reasons: list[str] = []
    note: str = ""
    override: dict[str, Any] | None = None
    overturn_reason: str | None = None
    values: dict[str, str] = {}
    checked: list[str] = []
    findings: list[dict[str, Any]] = []


def keep_grounds(connection: sa.Connection, made: Grounds, front: Row, members: Sequence[Row]) -> None:
    """A finding may quote its picture, so it lies with that picture and is erased with it."""
    others = {row.id: row.serial for row in members if row.serial != front.serial}
    records: dict[int, dict[str, Any]] = {
        front.serial: made.model_dump(mode="json", exclude={"at", "revision"}) | {"findings": []}
    }
    for finding in made.findings:
        serial = others.get(finding.get("picture"), front.serial)
        records.setdefault(serial, {"findings": []})["findings"].append(finding)
    when = {"decided_at": made.at, "revision": made.revision}
    connection.execute(
        grounds.insert(), [{"picture": serial, "record": one, **when} for serial, one in records.items()]
    )


def grounds_of(database: Database, picture_ids: Collection[str]) -> list[Grounds]:
    """Oldest first. A decision from before these were kept has none."""
    query = sa.select(grounds).join(pictures, pictures.c.serial == grounds.c.picture)
    query = query.where(pictures.c.id.in_(picture_ids)).order_by(
        *grounds.c["decided_at", "revision", "picture"]
    )
    merged: dict[tuple[datetime, int], dict[str, Any]] = {}
    with database.reading() as connection:
        for row in connection.execute(query):
            one = merged.setdefault((row.decided_at, row.revision), {"findings": []})
            one |= row.record | {"findings": one["findings"] + row.record["findings"]}
    return [Grounds(at=at, revision=revision, **one) for (at, revision), one in merged.items()]

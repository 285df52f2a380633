"""Which revisions each device has sent cards with. A phone cannot be asked, so its cards tell."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.access.devices import devices
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.tables import design_uses, designs


@dataclass(frozen=True)
class OutdatedUse:
    """A device whose last card of some design named a revision that senders are no longer given."""

    device: str
    design_id: str
    design: str | None
    revision: int | None
    state: Literal["replaced", "retired", "unknown"]
    cards: int
    last_at: datetime


class DesignUses:
    def __init__(self, database: Database) -> None:
        self._database = database

    def note_in(self, connection: sa.Connection, device: str, design_id: str) -> None:
        """Count a card, in the transaction that stores it."""
        now = self._database.now()
        insert = self._database.insert(design_uses).values(
            device=device, design=design_id, cards=1, last_at=now
        )
        again = {"cards": design_uses.c.cards + 1, "last_at": now}
        connection.execute(insert.on_conflict_do_update(index_elements=["device", "design"], set_=again))

    def outdated(self, *, limit: int, after: tuple[str, str] = ("", "")) -> list[OutdatedUse]:
        """Of enrolled devices, in the order of device and design id, which is what `after` holds."""
        later, sibling, current = design_uses.alias(), designs.alias(), designs.alias()
        has_moved_on = sa.exists().where(
            later.c.device == design_uses.c.device,
            later.c.last_at > design_uses.c.last_at,
            later.c.design == sibling.c.id,
            sibling.c.name == designs.c.name,
        )
        is_offered = sa.exists().where(current.c.name == designs.c.name, current.c.replaced_at.is_(None))
        state = sa.case((designs.c.id.is_(None), "unknown"), (is_offered, "replaced"), else_="retired")
        use = design_uses.c
        query = (
            sa.select(use.device, use.design, designs.c.name, designs.c.number, state, use.cards, use.last_at)
            .join(devices, devices.c.name == use.device)
            .outerjoin(designs, designs.c.id == use.design)
            .where(devices.c.revoked_at.is_(None), ~has_moved_on)
            .where(sa.or_(designs.c.id.is_(None), designs.c.replaced_at.is_not(None)))
            .where(sa.or_(use.device > after[0], sa.and_(use.device == after[0], use.design > after[1])))
            .order_by(use.device, use.design)
            .limit(limit)
        )
        with self._database.reading() as connection:
            return [OutdatedUse(*row) for row in connection.execute(query)]

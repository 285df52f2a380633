"""The case as the record, with one status and one decision, and what replies need to outlive Redis."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
CLAIM = ("claimed_by", "claimed_name", "claimed_until")
OUTCOMES = "('approved', 'rejected', 'retake')"

Row = sa.Row[*tuple[Any, ...]]


def upgrade() -> None:
    _cases()
    _columns()
    _replies()
    _group_pictures()
    _copy_decisions()
    _settle_linked_cases()
    _count_by_case()
    for name in CLAIM:
        op.drop_column("pictures", name)


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())


def _count(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="0")


def _cases() -> None:
    op.create_table(
        "cases",
        sa.Column("serial", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("link", sa.Text, index=True),
        sa.Column("device", sa.Text),
        sa.Column("mode", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        _flag("disputed"),
        sa.Column("received_at", sa.DateTime, nullable=False),
        _count("sms"),
        sa.Column("claimed_by", sa.Text),
        sa.Column("claimed_name", sa.Text),
        sa.Column("claimed_until", sa.DateTime),
    )
    op.create_index("ix_cases_received", "cases", ["received_at", "serial"])
    for name in ("status", "device", "disputed"):
        op.create_index(f"ix_cases_{name}", "cases", [name, "received_at", "serial"])
    op.create_table(
        "decisions",
        sa.Column("of_case", SERIAL, sa.ForeignKey("cases.serial", ondelete="CASCADE"), primary_key=True),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("reasons", sa.JSON, nullable=False),
        sa.Column("reviewer", sa.Text, nullable=False),
        sa.Column("decided_at", sa.DateTime, nullable=False),
        sa.Column("override", sa.JSON),
        sa.Column("overturn_reason", sa.Text),
        sa.Column("earlier", sa.JSON),
        sa.Column("revision", sa.BigInteger, nullable=False, server_default="0"),
        _count("short_revision"),
        sa.Column("stamp", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("parts", sa.JSON),
        sa.Column("design", sa.Text),
        _flag("rated"),
        sa.Column("told_at", sa.DateTime),
    )


def _columns() -> None:
    op.add_column("pictures", sa.Column("in_case", SERIAL))
    op.add_column("pictures", _count("take"))
    op.add_column("contents", sa.Column("details", sa.JSON))
    op.add_column("contents", sa.Column("scene", sa.LargeBinary))
    op.add_column("reviews", sa.Column("revision", sa.BigInteger, nullable=False, server_default="0"))
    op.add_column("reviews", _flag("carried"))
    op.execute("UPDATE reviews SET revision = json_array_length(earlier) WHERE earlier IS NOT NULL")


def _replies() -> None:
    op.add_column("events", sa.Column("tag", sa.Text))
    op.execute("UPDATE events SET tag = CAST(revision AS TEXT) WHERE revision > 0")
    op.drop_index("ix_events_picture", "events")
    op.drop_column("events", "revision")
    op.create_index("ix_events_picture", "events", ["picture"])
    # Senders know the requests under way by their rows' ids.
    op.add_column("close_ups", sa.Column("ticket", sa.BigInteger, nullable=False, server_default="0"))
    op.execute("UPDATE close_ups SET ticket = id")
    op.create_index("ix_close_ups_ticket", "close_ups", ["ticket"])
    op.create_table(
        "reply_routes",
        sa.Column("device", sa.Text, primary_key=True),
        sa.Column("route", sa.Text, nullable=False),
    )
    op.create_table(
        "restores",
        sa.Column("serial", SERIAL, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("short_revision", sa.Integer, nullable=False),
        sa.Column("imprint", sa.Text, nullable=False),
    )


def _group_pictures() -> None:
    """Each case takes the serial and the id of its first picture."""
    op.execute(
        """UPDATE pictures SET in_case = coalesce(
            (SELECT min(other.serial) FROM pictures other WHERE other.case_id = pictures.case_id), serial)"""
    )
    op.create_index("ix_pictures_in_case", "pictures", ["in_case"])
    op.execute(
        """UPDATE pictures SET take = 1 WHERE case_id IS NOT NULL
        AND serial IN (SELECT picture FROM slots WHERE own_case IS NULL)"""
    )
    op.execute(
        f"""INSERT INTO cases (serial, id, link, device, mode, status, received_at, sms, {", ".join(CLAIM)})
        SELECT serial, id, coalesce(case_id, own_case), device, mode, status, received_at,
            sms_received + sms_lost + close_up_sms, {", ".join(CLAIM)}
        FROM pictures LEFT JOIN slots ON slots.picture = serial WHERE serial = in_case"""
    )
    op.drop_index("ix_slots_own_case", "slots")
    op.drop_column("slots", "own_case")
    if op.get_bind().dialect.name == "postgresql":
        op.execute("SELECT setval(pg_get_serial_sequence('cases', 'serial'), max(serial)) FROM cases")


def _copy_decisions() -> None:
    """A case's decision is its pictures' latest, with a revision that none of them has exceeded."""
    of_case = "FROM reviews other JOIN pictures member ON member.serial = other.picture"
    of_case += " WHERE member.in_case = pictures.in_case"
    highest = f"(SELECT max(other.revision) {of_case})"
    # An overturn was never counted in the rates.
    op.execute(
        f"""INSERT INTO decisions (of_case, outcome, reasons, reviewer, decided_at, override, overturn_reason,
            earlier, revision, short_revision, design, rated, told_at)
        SELECT in_case, outcome, reasons, reviewer, decided_at, override, overturn_reason, earlier,
            {highest}, {highest},
            (SELECT design FROM pictures member WHERE member.in_case = pictures.in_case
                AND design IS NOT NULL AND coalesce(part, '') <> 'back' ORDER BY serial DESC LIMIT 1),
            overturn_reason IS NULL, decided_at
        FROM reviews JOIN pictures ON serial = picture
        WHERE picture = (SELECT other.picture {of_case} ORDER BY other.decided_at DESC, 1 DESC LIMIT 1)"""
    )


def _settle_linked_cases() -> None:
    connection = op.get_bind()
    members = connection.execute(
        sa.text(
            """SELECT in_case, part, mode, status, outcome, received_at,
                sms_received + sms_lost + close_up_sms AS sms
            FROM pictures LEFT JOIN reviews ON picture = serial
            WHERE in_case IN (SELECT in_case FROM pictures WHERE serial <> in_case)
            ORDER BY in_case, take, serial"""
        )
    ).all()
    settled = [_settled(case, list(rows)) for case, rows in groupby(members, lambda row: row.in_case)]
    if settled:
        update = """UPDATE cases SET status = :status, disputed = :disputed, mode = :mode, sms = :sms,
            received_at = :received_at WHERE serial = :serial"""
        connection.execute(sa.text(update), settled)


def _settled(case: int, members: Sequence[Row]) -> dict[str, object]:
    kept = [row for row in members if row.status != "erased"]
    # A request for a retake that has been met says nothing of the case.
    statuses = {
        row.status
        for place, row in enumerate(kept)
        if row.status != "retake" or not any(_replaces(later, row) for later in kept[place + 1 :])
    }
    if kept and any(row.outcome == "rejected" for row in members):
        statuses.add("rejected")
    disputed = len(statuses - {"pending"}) > 1 or statuses == {"pending", "rejected"}
    waiting = [row for row in kept if row.status == "pending"]
    return {
        "serial": case,
        "status": "pending" if disputed or waiting else next(iter(statuses), "erased"),
        "disputed": disputed,
        "mode": "card" if any(row.mode == "card" for row in members) else "photo",
        "sms": sum(row.sms for row in members),
        "received_at": min(row.received_at for row in waiting or members),
    }


def _replaces(later: Row, earlier: Row) -> bool:
    if earlier.part and later.part:
        return bool(earlier.part == later.part)
    return earlier.part != "back" and later.part in (None, "front")


def _count_by_case() -> None:
    """The daily outcomes counted pictures. The mean time to a decision keeps that count as its own."""
    into = "INSERT INTO tallies (day, name, amount)"
    op.execute(f"{into} SELECT day, 'timed', sum(amount) FROM tallies WHERE name IN {OUTCOMES} GROUP BY day")
    op.execute(f"DELETE FROM tallies WHERE name IN {OUTCOMES}")
    op.execute(f"{into} SELECT date(decided_at), outcome, count(*) FROM decisions GROUP BY 1, 2")
    op.execute(
        f"{into} SELECT date(received_at), 'cases', count(*) FROM pictures WHERE serial = in_case GROUP BY 1"
    )
    op.execute(
        f"""{into} SELECT date(received_at), 'case_sms', sum(sms_received + sms_lost + close_up_sms)
        FROM pictures GROUP BY 1"""
    )

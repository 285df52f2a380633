"""The tables of decisions."""

from typing import Any

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedJSON, EncryptedText, Moment, Serial, Words, metadata
from wirephoto_service.records.pictures.tables import of_contents, of_picture


def _decision() -> list[sa.Column[Any]]:
    """It outlives erasure, so it holds nothing read from a card."""
    return [
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("reasons", sa.JSON, nullable=False),
        sa.Column("reviewer", Words, nullable=False),
        sa.Column("decided_at", Moment, nullable=False),
        sa.Column("override", EncryptedJSON),
        sa.Column("overturn_reason", EncryptedText),
        sa.Column("earlier", sa.JSON(none_as_null=True)),
        sa.Column("revision", sa.BigInteger, nullable=False, server_default="0"),
    ]


# Each case's latest decision.
decisions = sa.Table(
    "decisions",
    metadata,
    sa.Column("of_case", Serial, sa.ForeignKey("cases.serial", ondelete="CASCADE"), primary_key=True),
    *_decision(),
    # The revision in the one byte that released senders order decisions by. Later ones use the stamp.
    sa.Column("short_revision", sa.Integer, nullable=False, server_default="0"),
    sa.Column("stamp", sa.BigInteger, nullable=False, server_default="0"),
    # Those that a retake is of.
    sa.Column("parts", sa.JSON(none_as_null=True)),
    # Whether it is counted in the rates, and under which design.
    sa.Column("rated", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("design", Words),
    # Those of its device when the case was first decided. Null if that was before they were counted.
    sa.Column("agent", Words),
    sa.Column("dealer", Words),
    sa.Column("stopped", sa.Boolean, nullable=False, server_default=sa.false()),
    # When its SMS was last queued.
    sa.Column("told_at", Moment),
)

# The decision of its case that gave each picture its status, for the routes and events of single pictures.
reviews = sa.Table(
    "reviews",
    metadata,
    of_picture(),
    *_decision(),
    # It was made on another picture, so a program that decides them one by one has yet to come to this one.
    sa.Column("carried", sa.Boolean, nullable=False, server_default=sa.false()),
)


# Decisions that can still be undone, and that no device, webhook or list has heard of.
held_decisions = sa.Table(
    "held_decisions",
    metadata,
    of_contents(),
    sa.Column("holder", sa.Text, nullable=False),
    sa.Column("reviewer", Words, nullable=False),
    sa.Column("due_at", Moment, nullable=False),
    sa.Column("verdict", EncryptedJSON, nullable=False),
)

turns = sa.Table("turns", metadata, of_contents(), sa.Column("quarters", sa.Integer, nullable=False))

# One row, once an administrator has changed the rules or the site has been upgraded.
approval_rules = sa.Table(
    "approval_rules",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("rules", sa.JSON, nullable=False),
    # On a site that was upgraded: the API keys up to this id were made before NEWER_RULES.
    sa.Column("last_older_key", sa.BigInteger),
)

RATE_COUNTS = ("approved", "rejected", "retake", "overridden", "overturned", "approved_sms", "stopped")

# Running sums by day for each reviewer, device, agent, dealer and design, so that no figure scans the cases.
rates = sa.Table(
    "rates",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("name", Words, primary_key=True),
    *(sa.Column(name, sa.Integer, nullable=False) for name in RATE_COUNTS),
    # With the counts, so that a long period is summed for each name without sorting it.
    sa.Index("ix_rates_name", "kind", "name", "day", *RATE_COUNTS),
    sqlite_with_rowid=False,
)

# How each device was last heard. Redis has the same, and has it sooner.
reply_routes = sa.Table(
    "reply_routes",
    metadata,
    sa.Column("device", Words, primary_key=True),
    sa.Column("route", Words, nullable=False),
)

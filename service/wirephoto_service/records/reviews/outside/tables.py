"""The tables of outside checks and their answers."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedJSON, EncryptedText, Moment, Serial, Words, metadata

outside_checks = sa.Table(
    "outside_checks",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("name", Words, nullable=False, unique=True),
    sa.Column("url", EncryptedText, nullable=False),
    sa.Column("secret", EncryptedText, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("answered_at", Moment),
    sa.Column("error", EncryptedText),
    sqlite_autoincrement=True,
)

# What a check was asked of a case and has answered, or what a program has attached to it.
outside_answers = sa.Table(
    "outside_answers",
    metadata,
    # Random, and new each time that a check is asked, so that a late answer finds no row to fill.
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("of_case", Serial, sa.ForeignKey("cases.serial", ondelete="CASCADE"), nullable=False),
    sa.Column("name", Words, nullable=False),
    # One or the other. An answer outlives its check, so that removing a check lifts no stop.
    sa.Column("of_check", Serial),
    sa.Column("attached_by", sa.Text),
    sa.Column("result", sa.Text, nullable=False),
    sa.Column("at", Moment, nullable=False),
    # These two are personal, and are emptied when any picture of the case is erased.
    sa.Column("message", EncryptedText, nullable=False),
    sa.Column("asked", EncryptedJSON),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("due_at", Moment),
    sa.Column("error", EncryptedText),
    # A stop that whoever last decided the case had before them.
    sa.Column("weighed", sa.Boolean, nullable=False),
    sa.Index("ix_outside_answers_case", "of_case"),
    sa.Index("ix_outside_answers_due", "of_check", "due_at"),
    sa.Index("ix_outside_answers_result", "result", "weighed", "of_case"),
)

WAITING_CASES = sa.select(outside_answers.c.of_case).where(outside_answers.c.result == "waiting")
UNWEIGHED_STOPS = sa.select(outside_answers.c.of_case).where(
    outside_answers.c.result == "stop", outside_answers.c.weighed == sa.false()
)

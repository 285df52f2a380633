"""The tables of keys, users, sessions and the audit trail."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import (
    ChainedText,
    EncryptedJSON,
    EncryptedText,
    Moment,
    Serial,
    Words,
    metadata,
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("name", Words, nullable=False),
    sa.Column("hash", sa.Text, nullable=False, unique=True),
    sa.Column("hint", sa.Text, nullable=False),
    sa.Column("scopes", sa.JSON, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("used_at", Moment),
    sa.Column("revoked_at", Moment),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("name", Words, nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("password_hash", EncryptedText, nullable=False),
    sa.Column("disabled", sa.Boolean, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    # The issuer and subject of a user who comes by single sign-on. Their password_hash is empty.
    sa.Column("identity", Words),
    sa.Index("ix_users_identity", "identity", unique=True),
)

# A user's app for one-time codes.
authenticators = sa.Table(
    "authenticators",
    metadata,
    sa.Column("user_id", Serial, sa.ForeignKey("users.id"), primary_key=True),
    sa.Column("secret", EncryptedText),
    # It becomes the secret once the user has typed a code of it.
    sa.Column("offered_secret", EncryptedText),
    # The 30-second step of the last code that was taken, so that none is taken twice.
    sa.Column("used_step", sa.BigInteger, nullable=False),
    sa.Column("recovery_hashes", EncryptedJSON, nullable=False),
)

# The roles whose users must have an authenticator.
code_roles = sa.Table("code_roles", metadata, sa.Column("role", sa.Text, primary_key=True))

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("hash", sa.Text, primary_key=True),
    sa.Column("holder", sa.Text, nullable=False, index=True),
    sa.Column("expires_at", Moment, nullable=False),
)

sign_in_attempts = sa.Table(
    "sign_in_attempts",
    metadata,
    sa.Column("subject", EncryptedText(matchable=True), primary_key=True),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("expires_at", Moment, nullable=False, index=True),
)

# Triggers refuse every update and delete.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("at", Moment, nullable=False),
    sa.Column("actor", Words, nullable=False),
    sa.Column("action", Words, nullable=False),
    sa.Column("subject", Words, nullable=False),
    sa.Column("detail", ChainedText, nullable=False),
    # Of this entry and all before it. Entries from before the chain began have none.
    # In the clear, it would confirm a guess at the detail.
    sa.Column("hash", ChainedText),
    sa.Index("ix_audit_subject", "subject", "id"),
    sa.Index("ix_audit_actor", "actor", "id"),
    sa.Index("ix_audit_action", "action", "id"),
)

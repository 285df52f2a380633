"""The tables of what decisions rested on."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedBytes, EncryptedJSON, Moment, Words, metadata
from wirephoto_service.records.pictures.tables import of_contents

# A row for each decision on the case's front, and one on each other picture that a finding was about.
grounds = sa.Table(
    "grounds",
    metadata,
    of_contents(),
    sa.Column("decided_at", Moment, primary_key=True),
    sa.Column("revision", sa.BigInteger, primary_key=True),
    sa.Column("record", EncryptedJSON, nullable=False),
)

# When each reviewer was first shown each image of a picture. The digest is of its pixels.
showings = sa.Table(
    "showings",
    metadata,
    of_contents(),
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("viewer", Words, primary_key=True),
    sa.Column("restore", sa.Text, nullable=False),
    sa.Column("at", Moment, nullable=False),
)

shown_copies = sa.Table(
    "shown_copies",
    metadata,
    of_contents(),
    sa.Column("digest", sa.Text, primary_key=True),
    # A design is erased because its artwork shows something of its holder, so these copies go with it.
    sa.Column("design", sa.Text, sa.ForeignKey("designs.id", ondelete="CASCADE"), index=True),
    sa.Column("webp", EncryptedBytes, nullable=False),
)

"""The tables of decisions."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import Moment, Words, metadata
from wirephoto_service.records.pictures.tables import of_picture

reviews = sa.Table(
    "reviews",
    metadata,
    of_picture(),
    sa.Column("outcome", sa.Text, nullable=False),
    sa.Column("reasons", sa.JSON, nullable=False),
    sa.Column("reviewer", Words, nullable=False),
    sa.Column("decided_at", Moment, nullable=False),
)

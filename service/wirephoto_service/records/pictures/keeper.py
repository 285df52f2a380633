"""What changing a picture asks of its case. reviews/membership.py does it, in the caller's transaction."""

from collections.abc import Sequence
from typing import Any, Protocol

import sqlalchemy as sa

Row = sa.Row[*tuple[Any, ...]]


class CaseKeeper(Protocol):
    """A picture is changed only while its case is locked, so that no two writers wait for each other."""

    def lock(self, connection: sa.Connection, picture_id: str) -> Row:
        """Lock a picture's case, and give the picture."""

    def place(self, connection: sa.Connection, added: Sequence[Row], link: str | None) -> None:
        """Put a transfer's pictures, new or just completed, in the case that `link` names."""

    def settle(self, connection: sa.Connection, picture_id: str) -> None:
        """Bring the status of a picture's case into line with its pictures."""

    def charge(self, connection: sa.Connection, picture_id: str, sms: int) -> None:
        """Count SMS that were paid for."""

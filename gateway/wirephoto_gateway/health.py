"""What an operator is shown of a gateway. The API answers with these as they are."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, Literal


@dataclass(frozen=True)
class Health:
    """A gateway's counts of SMS, and how its last send or connection went."""

    # Anyone can have a webhook refused, so that does not make a gateway "failing".
    state: Literal["idle", "ok", "failing"]
    queued: int
    parked: int
    sent: int
    delivered: int
    undelivered: int
    received: int
    refused: int
    last_sent_at: datetime | None
    last_received_at: datetime | None
    last_error_at: datetime | None
    last_error: str | None
    last_refusal: str | None

    def counts(self) -> dict[str, int]:
        return {field.name: getattr(self, field.name) for field in fields(Health) if field.type is int}


@dataclass(frozen=True)
class ParkedSms:
    """An SMS that will not be sent until an administrator retries it."""

    id: str
    gateway: str
    transfer: str
    number: str
    reason: str
    attempts: int
    parked_at: datetime


def read_health(stored: Mapping[str, str]) -> Health:
    """From the hash in Redis, whose names are those of the fields."""
    values: dict[str, Any] = {}
    for field in fields(Health):
        value = stored.get(field.name)
        if field.type is int:
            values[field.name] = int(value or 0)
        else:
            values[field.name] = to_time(value) if value and field.name.endswith("_at") else value
    active = stored.keys() & {"failing", "received"}
    values["state"] = "failing" if stored.get("failing") == "1" else "ok" if active else "idle"
    return Health(**values)


def to_time(milliseconds: str) -> datetime:
    return datetime.fromtimestamp(float(milliseconds) / 1000, UTC)

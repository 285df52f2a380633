"""Bringing the devices into line with a list. It never revokes, revives or renumbers a device."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto.wire.keys import Key
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.devices import (
    Device,
    device_numbers,
    devices,
    found_by,
    in_hours,
    names_by_number,
    new_row,
    rekeyed,
    relabelled,
)
from wirephoto_service.records.db.database import Database

Outcome = Literal["enrolled", "changed", "new_key", "unchanged", "refused"]


@dataclass(frozen=True)
class Row:
    row: str
    """Its number, after its sheet's title if the file has several."""
    name: str
    numbers: tuple[str, ...]
    labels: Mapping[str, str]
    """Only those that the row fills in."""
    outcome: Outcome = "enrolled"
    code: str | None = None
    reason: str | None = None
    shares_number_with: tuple[str, ...] = ()
    key: str | None = field(default=None, repr=False)

    def refused(self, code: str, reason: str) -> "Row":
        return replace(self, outcome="refused", code=code, reason=reason)


def import_devices(
    database: Database,
    audit: Audit,
    rows: Sequence[Row],
    *,
    actor: str,
    dry_run: bool = False,
    new_keys: timedelta | None = None,
) -> list[Row]:
    """The rows with their outcomes. All that are not refused are applied together.

    With `new_keys`, devices that were never heard get a new key, and the present one overlaps that long.
    """
    if dry_run:
        with database.reading() as connection:
            return _planned(rows, _every_device(connection), new_keys is not None)
    with database.writing() as connection:
        database.lock(connection, devices)
        present = _every_device(connection)
        done = [
            replace(row, key=Key.generate().export()) if row.outcome in ("enrolled", "new_key") else row
            for row in _planned(rows, present, new_keys is not None)
        ]
        entries = [
            *_enrol(database, connection, done),
            *_update(database, connection, done, present, new_keys),
        ]
        audit.note_each_in(connection, actor, entries)
    return done


def _every_device(connection: sa.Connection) -> dict[str, Device]:
    return {device.name: device for device in found_by(connection, sa.select(devices))}


def _planned(rows: Sequence[Row], present: Mapping[str, Device], new_keys: bool) -> list[Row]:
    in_any_case = {name.casefold(): device for name, device in present.items()}
    first_rows: dict[str, Row] = {}
    planned = []
    for row in rows:
        if row.outcome == "refused":
            planned.append(row)
            continue
        device = present.get(row.name) or in_any_case.get(row.name.casefold())
        first = first_rows.setdefault(device.name if device else row.name.casefold(), row)
        if first is not row:
            planned.append(row.refused("repeated", f"row {first.row} has this name too"))
        else:
            planned.append(_against(row, device, new_keys) if device else row)

    owners = names_by_number(device for device in present.values() if not device.revoked_at)
    for row in planned:
        for number in row.numbers if row.outcome == "enrolled" else ():
            owners.setdefault(number, []).append(row.name)
    return [row if row.outcome == "refused" else _with_sharers(row, owners) for row in planned]


def _against(row: Row, device: Device, new_keys: bool) -> Row:
    if device.revoked_at:
        return row.refused("revoked", "this device is revoked; enrol it again by itself, if that is meant")
    if not set(row.numbers) <= set(device.numbers):
        return row.refused(
            "other_number", f"a device of this name is enrolled with {', '.join(device.numbers)}"
        )
    row = replace(row, name=device.name, labels=device.labels | dict(row.labels))
    if new_keys and device.heard_at is None:
        return replace(row, outcome="new_key")
    return replace(row, outcome="unchanged" if row.labels == device.labels else "changed")


def _with_sharers(row: Row, owners: Mapping[str, list[str]]) -> Row:
    # A placeholder number may stand in thousands of rows.
    others = [name for number in row.numbers for name in owners[number][:6] if name != row.name]
    return replace(row, shares_number_with=tuple(dict.fromkeys(others))[:5])


def _enrol(database: Database, connection: sa.Connection, rows: Sequence[Row]) -> list[tuple[str, str, str]]:
    """Gives the entries for the audit trail."""
    new, now = [row for row in rows if row.outcome == "enrolled"], database.now()
    if new:
        values = [new_row(row.name, row.numbers[0], row.key or "", now, row.labels) for row in new]
        connection.execute(devices.insert(), values)
    if further := [{"device": row.name, "number": number} for row in new for number in row.numbers[1:]]:
        connection.execute(device_numbers.insert(), further)
    return [("device.enrolled", row.name, " ".join(row.numbers)) for row in new]


def _update(
    database: Database,
    connection: sa.Connection,
    rows: Sequence[Row],
    present: Mapping[str, Device],
    overlap: timedelta | None,
) -> list[tuple[str, str, str]]:
    """Gives the entries for the audit trail."""
    entries, labels, keys = [], [], []
    for row in rows:
        if row.outcome not in ("changed", "new_key"):
            continue
        values, told = relabelled(present[row.name], row.labels)
        if told:
            labels.append({"device": row.name, **values})
            entries.append(("device.changed", row.name, told))
        if row.key and overlap is not None:
            keys.append({"device": row.name, **rekeyed(present[row.name], row.key, database.now(), overlap)})
            entries.append(("device.key_replaced", row.name, in_hours(overlap)))
    for changes in (labels, keys):
        if changes:
            connection.execute(devices.update().where(devices.c.name == sa.bindparam("device")), changes)
    return entries

"""The enrolled devices, with the keys that seal their transfers."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from wirephoto.case.facts import Setup
from wirephoto_gateway import is_whole_number, normalise_number
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.names import LONGEST_NAME, checked_name
from wirephoto_service.records.db.columns import EncryptedText, Moment, Words, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.errors import ConflictError, InvalidError, NotFoundError

devices = sa.Table(
    "devices",
    metadata,
    sa.Column("name", Words, primary_key=True),
    sa.Column("number", Words, nullable=False, index=True),
    sa.Column("key", EncryptedText(matchable=True), nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
    sa.Column("agent", Words, nullable=False, server_default=""),
    sa.Column("dealer", Words, nullable=False, server_default=""),
    sa.Column("region", Words, nullable=False, server_default=""),
    # The name and those three, a line each, in lower case and without accents.
    sa.Column("searched", Words, nullable=False, server_default=""),
    sa.Column("heard_at", Moment),
    # What its latest case said that it runs and holds. Empty until a sender of cases has been heard.
    sa.Column("release", Words, nullable=False, server_default=""),
    sa.Column("designs", Words, nullable=False, server_default=""),
    sa.Column("form", Words, nullable=False, server_default=""),
    sa.Column("previous_key", EncryptedText),
    sa.Column("previous_until", Moment),
    sa.Column("key_heard", sa.Boolean, nullable=False, server_default=sa.false()),
)

# A device's numbers but the first, as when its phone has two SIMs.
device_numbers = sa.Table(
    "device_numbers",
    metadata,
    sa.Column("device", Words, sa.ForeignKey("devices.name"), primary_key=True),
    sa.Column("number", Words, primary_key=True, index=True),
)

MOST_NUMBERS = 16
LONGEST_OVERLAP_HOURS = 90 * 24
LABELS = ("agent", "dealer", "region")
"""What an operator files a device under. Each is free text, and may be empty."""

State = Literal["active", "revoked", "never_heard", "shared_number", "out_of_date"]

_ENROLLED = devices.c.revoked_at.is_(None)
_MOST_WORDS = 6


@dataclass(frozen=True)
class Device:
    name: str
    number: str
    key: str = field(repr=False)
    created_at: datetime
    revoked_at: datetime | None
    agent: str
    dealer: str
    region: str
    heard_at: datetime | None
    release: str
    designs: str
    form: str
    previous_key: str | None = field(repr=False)
    previous_until: datetime | None
    key_heard: bool
    """An SMS has come under `key`, so the device has it."""
    numbers: tuple[str, ...]
    """All that it may send from, with `number` first."""

    @property
    def labels(self) -> dict[str, str]:
        return {label: getattr(self, label) for label in LABELS}

    def keys_at(self, now: datetime) -> tuple[str, ...]:
        """Its key, and then the previous one while that still opens SMS."""
        if self.previous_key and self.previous_until and now < self.previous_until:
            return self.key, self.previous_key
        return (self.key,)


class Devices:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, number: str, key: str, *, actor: str, **labels: str) -> Device:
        """Enrol a device. A revoked one may be enrolled again under its name, with a new key."""
        name = checked_name(name)
        values = new_row(name, number, key, self._database.now(), checked_labels(labels))
        upsert = self._database.insert(devices).values(values)
        upsert = upsert.on_conflict_do_update(index_elements=["name"], set_=values, where=~_ENROLLED)
        with self._database.writing() as connection:
            if connection.scalar(upsert.returning(devices.c.name)) is None:
                raise ConflictError("name_taken", f"a device named {name} is already enrolled")
            connection.execute(device_numbers.delete().where(device_numbers.c.device == name))
            self._audit.note_in(connection, actor, "device.enrolled", name, number)
            return _locked(connection, name)

    def change(self, name: str, *, actor: str, **labels: str) -> Device:
        """Labels that are left out stay as they are."""
        with self._database.writing() as connection:
            values, told = relabelled(_locked(connection, name), checked_labels(labels))
            if told:
                connection.execute(devices.update().where(devices.c.name == name).values(values))
                self._audit.note_in(connection, actor, "device.changed", name, told)
            return _locked(connection, name)

    def replace_key(self, name: str, key: str, overlap: timedelta, *, actor: str) -> Device:
        with self._database.writing() as connection:
            values = rekeyed(_locked(connection, name), key, self._database.now(), overlap)
            connection.execute(devices.update().where(devices.c.name == name).values(values))
            self._audit.note_in(connection, actor, "device.key_replaced", name, in_hours(overlap))
            return _locked(connection, name)

    def revoke(self, name: str, *, actor: str) -> None:
        update = devices.update().where(devices.c.name == name, _ENROLLED)
        with self._database.writing() as connection:
            if not connection.execute(update.values(revoked_at=self._database.now())).rowcount:
                raise _not_enrolled(name)
            self._audit.note_in(connection, actor, "device.revoked", name)

    def add_number(self, name: str, number: str, *, actor: str) -> Device:
        with self._database.writing() as connection:
            device = _locked(connection, name)
            if number in device.numbers:
                return device
            if len(device.numbers) >= MOST_NUMBERS:
                raise ConflictError("number_limit", f"{name} has {MOST_NUMBERS} numbers, which is the limit")
            connection.execute(device_numbers.insert().values(device=name, number=number))
            self._audit.note_in(connection, actor, "device.number_added", name, number)
            return _locked(connection, name)

    def remove_number(self, name: str, number: str, *, actor: str) -> None:
        with self._database.writing() as connection:
            device = _locked(connection, name)
            if number not in device.numbers:
                raise NotFoundError("not_found", f"{name} has no such number")
            if len(device.numbers) == 1:
                raise ConflictError("last_number", "a device needs a number: add another first, or revoke it")
            first = next(other for other in device.numbers if other != number)
            connection.execute(devices.update().where(devices.c.name == name).values(number=first))
            own = device_numbers.delete().where(device_numbers.c.device == name)
            connection.execute(own.where(device_numbers.c.number.in_([number, first])))
            self._audit.note_in(connection, actor, "device.number_removed", name, number)

    def note_heard(self, heard: Mapping[tuple[str, str], datetime]) -> None:
        """`heard` has the time of the latest SMS for each device's name and the key that opened it."""
        moment = sa.bindparam("moment", type_=Moment)
        update = (
            devices.update()
            .where(devices.c.name == sa.bindparam("device"))
            .values(
                heard_at=sa.case((devices.c.heard_at > moment, devices.c.heard_at), else_=moment),
                key_heard=devices.c.key_heard
                | (devices.c.key == sa.bindparam("opener", type_=devices.c.key.type)),
            )
        )
        # In one order, so that two receivers cannot deadlock.
        rows = [{"device": name, "opener": key, "moment": at} for (name, key), at in sorted(heard.items())]
        with self._database.writing() as connection:
            connection.execute(update, rows)

    def note_setup(self, name: str, setup: Setup) -> None:
        said = vars(setup)
        differs = sa.or_(*(devices.c[column] != value for column, value in said.items()))
        with self._database.writing() as connection:
            connection.execute(devices.update().where(devices.c.name == name, differs).values(said))

    def named(self, name: str) -> Device | None:
        with self._database.reading() as connection:
            return next(iter(_devices_in(connection.execute(_NAMED, {"name": name}))), None)

    def at_number(self, *numbers: str) -> list[Device]:
        """The devices that may send from any of these."""
        names = sa.union(
            sa.select(devices.c.name).where(devices.c.number.in_(numbers)),
            sa.select(device_numbers.c.device).where(device_numbers.c.number.in_(numbers)),
        )
        return self._where(devices.c.name.in_(names), _ENROLLED)

    def sharing_a_number(self, among: Collection[Device]) -> dict[str, list[str]]:
        """For each of these by name, the other enrolled devices that have one of its numbers."""
        owners = names_by_number(self.at_number(*(number for one in among for number in one.numbers)))
        return {
            one.name: sorted({name for number in one.numbers for name in owners.get(number, ())} - {one.name})
            for one in among
            if not one.revoked_at
        }

    def all(self) -> list[Device]:
        return self._where()

    def page(
        self,
        *,
        limit: int,
        after: str = "",
        containing: str = "",
        state: State | None = None,
        current: Mapping[str, str] | None = None,
    ) -> list[Device]:
        """By name. Each word of `containing` is somewhere in the name, the labels or a number.

        `current` has the `designs` and the `form` that a device holds unless it is out of date.
        """
        conditions = [devices.c.name > after, *_containing(containing)]
        if state:
            conditions.append(_in_state(state, current or {}))
        return self._where(*conditions, limit=limit)

    def _where(self, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Device]:
        with self._database.reading() as connection:
            return found_by(
                connection, sa.select(devices).where(*conditions).order_by(devices.c.name).limit(limit)
            )


def whole_number(given: str, region: str | None) -> str:
    """A number as it is enrolled, from any usual spelling."""
    number = normalise_number(given, region)
    if not is_whole_number(number):
        raise InvalidError(
            "bad_number", "give the whole phone number with its country code, as in +33612345678"
        )
    return number


def checked_labels(labels: Mapping[str, str]) -> dict[str, str]:
    checked = {label: " ".join(unicodedata.normalize("NFC", text).split()) for label, text in labels.items()}
    for label, text in checked.items():
        if len(text) > LONGEST_NAME or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
            raise InvalidError("bad_label", f"`{label}` may have up to {LONGEST_NAME} printable characters")
    return checked


def new_row(name: str, number: str, key: str, now: datetime, labels: Mapping[str, str]) -> dict[str, object]:
    labels = {label: labels.get(label, "") for label in LABELS}
    unset = dict.fromkeys(("revoked_at", "heard_at", "previous_key", "previous_until"))
    own = {"name": name, "number": number, "key": key, "created_at": now, "key_heard": False}
    unsaid = dict.fromkeys(("release", "designs", "form"), "")
    return {**own, **unset, **unsaid, **labels, "searched": _searched(name, labels)}


def relabelled(device: Device, labels: Mapping[str, str]) -> tuple[dict[str, str], str]:
    """The columns to set, and the change as the audit trail tells it, which is empty if there is none."""
    before = device.labels
    after = before | dict(labels)
    told = [
        f'{label}="{after[label]}" (was "{before[label]}")'
        for label in LABELS
        if after[label] != before[label]
    ]
    return after | {"searched": _searched(device.name, after)}, "\n".join(told)


def rekeyed(device: Device, key: str, now: datetime, overlap: timedelta) -> dict[str, object]:
    """The columns to set. If the last new key never reached the device, the one before it overlaps."""
    never_switched = device.heard_at is not None and not device.key_heard
    previous = device.keys_at(now)[-1] if never_switched else device.key
    return {
        "key": key,
        "key_heard": False,
        "previous_key": previous if overlap else None,
        "previous_until": now + overlap if overlap else None,
    }


def in_hours(overlap: timedelta) -> str:
    return f"{overlap / timedelta(hours=1):g} h"


def names_by_number(among: Iterable[Device]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for device in among:
        for number in device.numbers:
            names.setdefault(number, []).append(device.name)
    return names


def found_by(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]]) -> list[Device]:
    return _devices_in(connection.execute(_with_numbers(query)))


def _with_numbers(query: sa.Select[*tuple[Any, ...]]) -> sa.Select[*tuple[Any, ...]]:
    chosen = query.subquery()
    columns = [chosen.c[one.name] for one in fields(Device) if one.name != "numbers"]
    joined = chosen.outerjoin(device_numbers, device_numbers.c.device == chosen.c.name)
    return (
        sa.select(*columns, device_numbers.c.number.label("other"))
        .select_from(joined)
        .order_by(chosen.c.name, "other")
    )


# Building it takes longer than running it.
_NAMED = _with_numbers(sa.select(devices).where(devices.c.name == sa.bindparam("name", type_=Words)))


def _devices_in(rows: Iterable[sa.Row[*tuple[Any, ...]]]) -> list[Device]:
    found: dict[str, Device] = {}
    for row in rows:
        numbers = found[row.name].numbers if row.name in found else (row.number,)
        values: tuple[Any, ...] = (*row[:-1], (*numbers, row.other) if row.other else numbers)
        found[row.name] = Device(*values)
    return list(found.values())


def _searched(name: str, labels: Mapping[str, str]) -> str:
    return folded("\n".join([name, *labels.values()]))


def _containing(text: str) -> list[sa.ColumnElement[bool]]:
    def in_text(word: str) -> sa.ColumnElement[bool]:
        return devices.c.searched.contains(word, autoescape=True)

    def in_number(digits: str) -> sa.ColumnElement[bool]:
        others = sa.select(device_numbers.c.device).where(device_numbers.c.number.contains(digits))
        return devices.c.number.contains(digits) | devices.c.name.in_(others)

    words = folded(text).split()[:_MOST_WORDS]
    conditions = [
        in_text(word) | in_number(word) if word.removeprefix("+").isdecimal() else in_text(word)
        for word in words
    ]
    # A number as people write it: in groups, and perhaps with the 0 that stands for the country code.
    if dialled := re.fullmatch(r"0*(\+?[0-9]{4,})", re.sub(r"[\s().-]", "", text)):
        return [sa.and_(*conditions) | in_number(dialled[1])]
    return conditions


def _in_state(state: State, current: Mapping[str, str]) -> sa.ColumnElement[bool]:
    match state:
        case "active":
            return _ENROLLED
        case "revoked":
            return ~_ENROLLED
        case "never_heard":
            return _ENROLLED & devices.c.heard_at.is_(None)
        case "out_of_date":
            stale = [devices.c[column].not_in(["", value]) for column, value in current.items()]
            return _ENROLLED & sa.or_(sa.false(), *stale)
        case "shared_number":
            return _sharing_a_number()


def _sharing_a_number() -> sa.ColumnElement[bool]:
    in_use = sa.union_all(
        sa.select(devices.c.number).where(_ENROLLED).correlate(None),
        sa.select(device_numbers.c.number)
        .join_from(device_numbers, devices)
        .where(_ENROLLED)
        .correlate(None),
    ).subquery()
    shared = sa.select(in_use.c.number).group_by(in_use.c.number).having(sa.func.count() > 1).cte("shared")
    names = sa.union(
        sa.select(devices.c.name).where(devices.c.number.in_(sa.select(shared))).correlate(None),
        sa.select(device_numbers.c.device).where(device_numbers.c.number.in_(sa.select(shared))),
    )
    return _ENROLLED & devices.c.name.in_(names)


def _locked(connection: sa.Connection, name: str) -> Device:
    query = sa.select(devices).where(devices.c.name == name, _ENROLLED)
    if connection.execute(query.with_for_update()).first() is None:
        raise _not_enrolled(name)
    return found_by(connection, query)[0]


def _not_enrolled(name: str) -> NotFoundError:
    return NotFoundError("not_found", f"no enrolled device is named {name!r}")

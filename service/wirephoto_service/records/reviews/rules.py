"""The rules that an approval must pass, as an administrator has set them."""

import json
from typing import Annotated, Literal

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.reviews.tables import approval_rules
from wirephoto_service.records.versions import require_current

LONGEST_UNDO_SECONDS = 60
NEWER_RULES = (
    *("artwork", "part_missing", "edited", "already_registered", "device_revoked", "blocked"),
    *("no_colour", "from_file", "sim_limit", "daily_limit", "photo_seen", "face_differs"),
    *("outside_stop", "outside_waiting", "contradicted"),
)
"""Those that release 0.2.0 lacked. A program that worked then is not stopped by them unasked."""

_FieldName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]


class Rules(BaseModel):
    model_config = ConfigDict(extra="forbid")

    expired: bool = Field(True, description="Stop at a card that has expired.")
    impossible_date: bool = Field(True, description="Stop at a date that cannot be, such as a future birth.")
    minimum_age: int = Field(18, ge=0, le=100, description="Stop at a younger holder. 0 stops at none.")
    required: list[_FieldName] = Field(
        ["name", "number", "birth_date", "expiry_date"],
        max_length=32,
        description="Stop if one of these fields is empty. A design that has no `expiry_date` needs none.",
    )
    not_a_card: bool = Field(True, description="Stop if no picture of the case is a card.")
    mark: bool = Field(True, description="Stop at a stamp, hole, sticker or finger on a card.")
    unconfirmed: bool = Field(True, description="Stop at an unverified field that nobody has confirmed.")
    disagreement: bool = Field(True, description="Stop where the print, the zone and a barcode disagree.")
    artwork: bool = Field(True, description="Stop at a card that lacks its design's artwork or words.")
    replaced_differs: bool = Field(True, description="Stop at a retake that seems to be of another card.")
    part_missing: bool = Field(True, description="Stop at a case that lacks a part that the form requires.")
    edited: bool = Field(True, description="Stop at a change to a value that was verified on the card.")
    already_registered: bool = Field(
        True, description="Stop at a phone number or SIM serial that another approved case has."
    )
    face_differs: bool = Field(True, description="Stop at a customer who is unlike the card's portrait.")
    face_threshold: int = Field(
        0,
        ge=0,
        le=2000,
        description="The distance beyond which faces differ, in thousandths. 0 for the usual.",
    )
    blocked: bool = Field(True, description="Stop at a number on the list of blocked numbers.")
    photo_seen: bool = Field(True, description="Stop at a photo that another case has too.")
    device_revoked: bool = Field(True, description="Stop at a case whose device has been revoked since.")
    outside_stop: bool = Field(
        True, description="Stop where an outside check or an attached finding says so."
    )
    outside_waiting: bool = Field(
        True, description="Stop until each outside check has answered for the values that are approved."
    )
    contradicted: bool = Field(True, description="Stop where a case's originals contradict its SMS.")
    no_colour: bool = Field(False, description="Stop at a card without colour, which may be a photocopy.")
    from_file: bool = Field(False, description="Stop at a picture that came from a file, not the camera.")
    sim_limit: int = Field(5, ge=0, le=1000, description="The most approved cases for one number. 0 for any.")
    daily_limit: int = Field(
        0, ge=0, le=10_000, description="The most cases from one device in a day of UTC. 0 for any."
    )
    automatic: bool = Field(
        False, description="Approve a new case if its fields are verified, nothing is found and checks pass."
    )
    automatic_sample: int = Field(
        10, ge=0, le=100, description="The percentage of such cases that goes to a person all the same."
    )
    older_keys: bool = Field(
        False,
        description="The rules that came after release 0.2.0 bind API keys made before the upgrade too.",
    )
    override_by: Literal["reviewer", "supervisor", "nobody"] = "reviewer"
    undo_seconds: int = Field(
        6, ge=0, le=LONGEST_UNDO_SECONDS, description="How long a decision on a case can be undone."
    )
    keys: Literal["all"] | Annotated[list[int], Field(max_length=500)] = Field(
        [], description="The ids of the API keys whose decisions on single pictures must pass the rules too."
    )

    def bind(self, caller: Caller) -> bool:
        """Whether they hold on the route for single pictures, which is older than they are."""
        named = self.keys == "all" or caller.id in (f"key:{key}" for key in self.keys)
        return named or caller.id.startswith("user:")

    def may_override(self, caller: Caller) -> bool:
        return self.override_by == "reviewer" or (
            self.override_by == "supervisor" and caller.may("supervise")
        )


class RuleBook:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def get(self) -> Rules:
        with self._database.reading() as connection:
            return stored_rules(connection)

    def newer_bind(self, caller: Caller) -> bool:
        """Whether NEWER_RULES hold for a caller, wherever the other rules do."""
        kind, _, key = caller.id.partition(":")
        if kind != "key":
            return True
        with self._database.reading() as connection:
            last = connection.scalar(sa.select(approval_rules.c.last_older_key))
            # The key in the settings has no id, and is as old as the site.
            return (
                last is None or (key.isdecimal() and int(key) > last) or stored_rules(connection).older_keys
            )

    def change(self, changes: Rules, *, actor: str, expected: str | None = None) -> Rules:
        """Only the members that `changes` was given are taken. `expected` is the version that was read."""
        with self._database.writing() as connection:
            self._database.lock(connection, approval_rules)
            before = stored_rules(connection).model_dump()
            require_current(expected, before)
            after = before | changes.model_dump(exclude_unset=True)
            insert = self._database.insert(approval_rules).values(id=1, rules=after)
            connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_={"rules": after}))
            changed = [
                f"{name}={_written(value)} (was {_written(before[name])})"
                for name, value in after.items()
                if value != before[name]
            ]
            if changed:
                self._audit.note_in(connection, actor, "rules.changed", detail="\n".join(changed))
        return Rules.model_validate(after)


def _written(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def stored_rules(connection: sa.Connection) -> Rules:
    stored = connection.scalar(sa.select(approval_rules.c.rules)) or {}
    # In release 0.2.0, `disagreement` turned both on and off.
    return Rules.model_validate({"replaced_differs": stored.get("disagreement", True)} | stored)

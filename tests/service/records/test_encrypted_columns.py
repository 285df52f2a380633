"""A new column fails here until it is encrypted, or is listed with the reason why it need not be."""

import importlib
import pkgutil

import pytest
import sqlalchemy as sa

import wirephoto_service.records
from wirephoto_service.records.access.devices import devices
from wirephoto_service.records.db.columns import Encrypted, Moment, metadata
from wirephoto_service.records.pictures.tables import contents

PLAIN = {
    "A keyed hash, where it would say anything of a customer": """
        terms.term
    """,
    "An id, or a digest of what cannot be guessed": """
        cases.id cases.link pictures.id pictures.digest pictures.case_id slots.slot slots.checks events.tag
        transfers.id transfers.header transfers.digest transfers.case_of transfers.close_up_of
        showings.digest shown_copies.digest api_keys.hash api_keys.hint sessions.hash encryption.key_id
        encryption.old_key_id restores.imprint
    """,
    "One of the product's own words, or a place on a card": """
        cases.mode cases.status pictures.mode pictures.status pictures.part close_ups.box close_ups.state
        decisions.outcome decisions.reasons decisions.earlier decisions.parts reviews.outcome reviews.reasons
        reviews.earlier events.type rates.kind showings.restore transfers.mode transfers.part transfers.parts
        transfers.close_ups transfers.stale audit.action signing_keys.purpose api_keys.scopes users.role
        code_roles.role tallies.name originals.state original_shots.corners
    """,
    "The name of a user, an API key or a device, by which lists are sorted and filtered": """
        users.name users.identity api_keys.name sessions.holder audit.actor audit.subject cases.device
        cases.claimed_by cases.claimed_name pictures.device close_ups.asked_by decisions.reviewer
        reviews.reviewer held_decisions.holder held_decisions.reviewer rates.name showings.viewer
        transfers.owner designs.created_by design_uses.device originals.device
    """,
    "Of the operator's own devices, whose list is searched for any part of a label or a number": """
        devices.name devices.number devices.agent devices.dealer devices.region devices.searched
        devices.release devices.designs devices.form device_numbers.device device_numbers.number
        reply_routes.device reply_routes.route decisions.agent decisions.dealer
    """,
    "How the site is set up": """
        designs.id designs.name designs.title designs.settings design_uses.design pictures.design
        pictures.design_id decisions.design shown_copies.design transfers.design transfers.keyword
        transfers.gateway form.form approval_rules.rules
    """,
    "What a case's outside checks are called, who attached a finding, and pass, warn or stop": """
        outside_checks.name outside_answers.id outside_answers.name outside_answers.attached_by
        outside_answers.result
    """,
    "Random bytes": "ballast.bytes",
}
NUMBERS_AND_TIMES = (sa.Integer, sa.Float, sa.Boolean, sa.Date, Moment)


def test_every_column_of_text_or_bytes_is_encrypted_or_has_a_reason_not_to_be():
    for module in pkgutil.walk_packages(wirephoto_service.records.__path__, "wirephoto_service.records."):
        if ".migrations" not in module.name:
            importlib.import_module(module.name)
    columns = [column for table in metadata.tables.values() for column in table.c]

    plain = {
        str(column) for column in columns if not isinstance(column.type, (Encrypted, *NUMBERS_AND_TIMES))
    }

    assert plain == set(" ".join(PLAIN.values()).split())


def test_a_comparison_that_would_fail_only_with_a_data_key_is_refused_everywhere():
    for compare in (
        lambda: contents.c.payload == b"card",
        lambda: contents.c.reference.in_(["KYC-1"]),
        lambda: devices.c.key.startswith("wpk1_"),
    ):
        with pytest.raises(TypeError, match="encrypted column"):
            compare()
    assert "IN" in str(devices.c.key.in_(["wpk1_"]) & contents.c.face.is_(None))

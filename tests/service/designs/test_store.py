"""Revisions, and which devices use old ones, in both databases."""

from dataclasses import replace

import pytest

from tests.service.designs.cards import blank, front_picture, front_settings
from tests.service.samples import arrival
from wirephoto.card.design import design_files, make_design, read_design
from wirephoto.wire.keys import Key
from wirephoto_service.records.designs.sets import current_designs, every_design
from wirephoto_service.records.designs.store import Blank, latest
from wirephoto_service.records.errors import ConflictError, NotFoundError


@pytest.fixture
def add(records, clock):
    def add_(name="velmara", title="Velmara", **options):
        clock.advance(minutes=1)
        return records.designs.add(blank(name, title), actor="amina", **options)

    return add_


def test_an_edit_is_a_new_revision_and_the_old_one_stays_for_decoding(records, add):
    first, again, second = add(), add(), add(title="Velmara, 2030")
    assert (first == again, first.number, second.number) == (True, 1, 2)
    assert [design.id for design in current_designs(records.designs).load()] == [second.id]
    assert [design.id for design in every_design(records.designs).load()] == [first.id, second.id]


def test_a_retired_design_comes_back_as_it_last_was_and_the_trail_tells_all(records, add, clock):
    first, _ = add(), add(title="A mistake")
    records.designs.restore("velmara", 1, actor="amina")
    clock.advance(minutes=1)
    records.designs.retire("velmara", actor="amina")
    assert (records.designs.current(), latest(records.designs.history("velmara")).id) == ([], first.id)
    assert add() == first
    assert [entry.action.removeprefix("design.") for entry in records.audit.page(limit=9)][::-1] == [
        "registered",
        "revised",
        "restored",
        "retired",
        "restored",
    ]


def test_a_design_that_was_stored_without_its_checks_gains_them_under_the_same_id(records):
    design = make_design("velmara", front_settings(calendar="ethiopian"), front_picture())
    files = design_files(design)
    passed_over = read_design("velmara", {name: files[name] for name in ("design.toml", "blank.jpg")})
    for one in (passed_over, design, passed_over):
        assert records.designs.add(Blank.of(one), actor="amina").number == 1
    assert records.designs.files(design.id) == files


def test_what_would_lose_or_confuse_a_design_is_refused(records, add):
    first, second = add(), add(title="Second")
    same_id = replace(blank("other", "Other"), id=first.id)
    refused = {
        "already named velmara": lambda: add("VELMARA", "Third"),
        "already named": lambda: add(title="Third", new=True),
        "already registered as velmara": lambda: add("twin"),
        "changed meanwhile": lambda: add(title="Third", based_on=first.id),
        "same id as velmara": lambda: records.designs.add(same_id, actor="amina"),
        "in use": lambda: records.designs.erase("velmara", second.number, actor="amina"),
    }
    for cause, action in refused.items():
        with pytest.raises(ConflictError, match=cause):
            action()
    with pytest.raises(NotFoundError, match="no revision 3"):
        records.designs.restore("velmara", 3, actor="amina")
    assert [(one.id, one.is_current) for one in records.designs.every()] == [
        (first.id, False),
        (second.id, True),
    ]


def test_a_device_is_listed_until_it_sends_with_the_current_revision(records, add, clock):
    def send(device, design_id):
        clock.advance(minutes=1)
        records.intake.store(arrival(device=device, found={"design_id": design_id}))

    def listed(**page):
        uses = records.design_uses.outdated(**{"limit": 9} | page)
        return [(use.device, use.revision, use.state, use.cards) for use in uses]

    for number, name in enumerate("abc"):
        records.devices.add(name, f"+25471234567{number}", Key.generate().export(), actor="test")
    old = add()
    for device in "aab":
        send(device, old.id)
    assert listed() == []

    new = add(title="Second")
    send("c", "0badcafe")
    assert listed() == [("a", 1, "replaced", 2), ("b", 1, "replaced", 1), ("c", None, "unknown", 1)]
    assert listed(limit=1, after=("a", old.id)) == [("b", 1, "replaced", 1)]

    send("a", new.id)
    records.devices.revoke("c", actor="test")
    assert listed() == [("b", 1, "replaced", 1)]
    records.designs.retire("velmara", actor="amina")
    assert listed() == [("a", 2, "retired", 1), ("b", 1, "retired", 1)]

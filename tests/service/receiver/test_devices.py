"""A device's labels, when it was heard, and replacing its key."""

import shutil
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.release.keep import FIXTURES, NUMBER
from tests.service.running import eventually
from wirephoto.case.facts import Setup, designs_tag
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Decided
from wirephoto_service.cli import run
from wirephoto_service.records import open_records

FIRST, SECOND, THIRD = "+254712345678", "+254798765432", "+221771234567"
DAY = timedelta(days=1)


def test_devices_are_found_by_any_of_their_words_and_by_state(records, clock):
    devices = records.devices
    devices.add("Kisumu-1", FIRST, "key", actor="test", agent="A-0412", dealer="Côte d’Or", region="Nyanza")
    devices.add("Thiès 100%", THIRD, "key", actor="test", dealer="Dakar Mobile")
    devices.add("old phone", SECOND, "key", actor="test", region="Nyanza")
    devices.add("stolen", THIRD, "key", actor="test")
    devices.revoke("stolen", actor="test")
    devices.add_number("Kisumu-1", SECOND, actor="test")
    devices.change("old phone", actor="test", dealer="Lakeside")
    devices.note_heard({("Kisumu-1", "key"): clock.time})
    devices.note_heard({("Kisumu-1", "key"): clock.time - DAY})

    def found(text="", state=None):
        return {device.name for device in devices.page(limit=9, containing=text, state=state)}

    for text in ("KISUMU", "a-0412", "nyanza cote", "0712 345 678", "+254 712", "12345678 nyanza"):
        assert found(text) == {"Kisumu-1"}, text
    assert found("thies") == found("%") == {"Thiès 100%"}
    assert found("lakeside nyanza") == {"old phone"}
    assert found("798765432") == found(state="shared_number") == {"Kisumu-1", "old phone"}
    assert found(state="never_heard") == {"old phone", "Thiès 100%"}
    assert (found(state="revoked"), len(found(state="active"))) == ({"stolen"}, 3)
    assert devices.named("Kisumu-1").heard_at == clock.time
    sharers = {"Kisumu-1": ["old phone"], "old phone": ["Kisumu-1"], "Thiès 100%": []}
    assert devices.sharing_a_number(devices.all()) == sharers


def test_a_device_shows_its_release_and_what_it_holds_that_is_out_of_date(serve):
    service = serve(role="receiver", workers=0)
    records = service.context.records
    for name in ("behind", "current", "silent"):
        service.enrol(name, FIRST)
    records.devices.note_setup("behind", Setup("0.3.0", designs_tag(["a design"]), records.form.get().id))
    records.devices.note_setup("current", Setup("0.3.0", designs_tag([]), "0000"))
    records.devices.note_setup("current", Setup("0.4.0", designs_tag([]), records.form.get().id))

    def listed(**wanted):
        items = service.client.get("/v1/devices", params=wanted).json()["items"]
        return [(device["release"], device["out_of_date"]) for device in items]

    assert listed() == [("0.3.0", ["designs"]), ("0.4.0", []), ("", [])]
    assert listed(state="out_of_date") == [("0.3.0", ["designs"])]
    tags = [device["designs"] for device in service.client.get("/v1/devices").json()["items"]]
    assert tags == [designs_tag(["a design"]), designs_tag([]), ""]


def test_a_released_database_s_devices_are_found_and_its_trail_is_chained_on(tmp_path):
    shutil.copy(FIXTURES / "0.2.0" / "records.db", tmp_path)
    with closing(open_records(f"sqlite:///{tmp_path}/records.db")) as records:
        [device] = records.devices.at_number(NUMBER)
        assert records.devices.page(limit=9, containing=device.name.upper()) == [device]
        [heard] = [one for one in records.devices.all() if one.heard_at]
        assert (heard.heard_at >= heard.created_at, heard.key_heard) == (True, True)
        before = records.audit.verify()
        records.devices.change(device.name, actor="ada", dealer="Lakeside")
        after = records.audit.verify(before.head)
        assert (after.entries, after.unchained, after.breaks) == (before.unchained + 1, 0, [])


def test_the_key_that_a_device_holds_overlaps_for_its_time(records, clock):
    devices = records.devices
    devices.add("kiosk", FIRST, "first", actor="test")
    devices.note_heard({("kiosk", "first"): clock.time})
    devices.replace_key("kiosk", "mislaid", DAY, actor="test")
    devices.note_heard({("kiosk", "first"): clock.time})
    assert devices.replace_key("kiosk", "second", DAY, actor="test").keys_at(clock.time) == (
        "second",
        "first",
    )

    devices.note_heard({("kiosk", "second"): clock.time})
    device = devices.replace_key("kiosk", "third", DAY, actor="test")
    assert [device.keys_at(clock.time + days * DAY) for days in (0.9, 1)] == [("third", "second"), ("third",)]
    assert devices.replace_key("kiosk", "fourth", 0 * DAY, actor="test").keys_at(clock.time) == ("fourth",)

    devices.replace_key("kiosk", "fifth", DAY, actor="test")
    devices.revoke("kiosk", actor="test")
    again = devices.add("kiosk", FIRST, "sixth", actor="test")
    assert (again.keys_at(clock.time), again.heard_at) == (("sixth",), None)


@pytest.mark.slow
def test_sms_in_flight_arrive_across_a_new_key_and_replies_reach_the_device(centre):
    old = centre()
    client = old.service.client

    def replace_key(**body):
        made = client.post("/v1/devices/phone/key", json=body).raise_for_status().json()
        return replace(old, key=Key.parse(made["key"]))

    def send(phone, transfer, indexes):
        phone.deliver(transfer, indexes)
        return old.service.picture(phone.id(transfer))["id"]

    def decided(phone):
        return {reply.transfer_id for reply in phone.replies() if isinstance(reply, Decided)}

    in_flight = old.transfer()
    old.deliver(in_flight, range(3))
    new = replace_key()
    first = send(old, in_flight, range(3, 6))
    second = send(old, old.transfer(), range(6))
    old.decide(first)
    eventually(lambda: decided(old) == decided(new) == {first})
    device = eventually(lambda: [one for one in old.get("/v1/devices")["items"] if one["heard_at"]])[0]
    assert (device["key_heard"], bool(device["overlap_until"])) == (False, True)

    send(new, new.transfer(), range(6))
    eventually(lambda: old.get("/v1/devices")["items"][0]["key_heard"])
    old.decide(second)
    eventually(lambda: decided(new) == {first, second})
    assert decided(old) == {first}

    replace_key(overlap_hours=0)
    new.deliver(new.transfer(), range(6))
    # A receiver remembers keys for a few seconds, but a worker never does.
    eventually(lambda: old.get("/v1/parked/jobs")["items"] or old.get("/v1/unknown-numbers")["items"])
    assert len(old.pictures()) == 3


@pytest.mark.slow
def test_the_commands_warn_of_a_shared_number_and_list_no_key(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def device(*arguments):
        return run(["device", *arguments]), *capsys.readouterr()

    first = Key.parse(device("add", "one", "--number", FIRST, "--dealer", "Lakeside")[1])
    assert "two shares a number with one" in device("add", "two", "--number", FIRST)[2]
    assert device("replace-key", "one", "--overlap-hours", "nan")[0] == 1
    _, second, told = device("replace-key", "one")
    assert (Key.parse(second) != first, "the previous key opens SMS until" in told) == (True, True)
    listed = device("list", "--json")[1]
    assert ("Lakeside" in listed, "wpk1_" in listed) == (True, False)

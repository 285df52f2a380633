"""Losing Redis, and each restore of docs/operations.md beside a Redis that is newer, empty or as old."""

import json
import shutil
from dataclasses import replace

import pytest
import redis

from tests.release.keep import FIXTURES
from tests.service.cli.test_backup import postgresql, sqlite  # noqa: F401
from tests.service.desk.test_webhooks import listening
from tests.service.receiver.conftest import NUMBER
from tests.service.running import eventually
from wirephoto import close_up
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.lists import gather
from wirephoto.wire.replies import CloseUpRequest, Decided, reply_sms
from wirephoto.wire.transfer import Transfer

SETTINGS = {"role": "receiver", "gateways": {"carrier": {"provider": "simulated"}}, "stall_seconds": 600}
FORGED = {"outcome": "rejected", "reasons": ["suspected_forgery"]}


def released_card(centre):
    """A card's payload that costs no coding."""
    key = Key.parse((FIXTURES / "0.2.0/device.key").read_text())
    frames = gather((FIXTURES / "0.2.0/known-text.sms").read_text().split(), key)
    payload = b"".join(Transfer.assemble(frames, key).contents.shards)
    return centre.transfer(payload, kind=Kind.CARD, transport="text")


def arrive(centre, transfer):
    outcomes = centre.deliver(transfer, range(transfer.header.needed))
    eventually(lambda: centre.is_closed(transfer))
    return outcomes


def reply(centre, kind, **wanted):
    def alike(one):
        return isinstance(one, kind) and vars(one).items() >= wanted.items()

    return eventually(lambda: next(filter(alike, centre.replies()), None))


def ask_for_close_up(centre, card):
    body = {"box": [10, 10, 90, 40]}
    centre.service.client.post(f"/v1/pictures/{card}/close-ups", json=body).raise_for_status()
    return reply(centre, CloseUpRequest)


def restarted(centre, serve, **settings):
    service = serve(**SETTINGS | settings)
    return replace(centre, service=service, outbox=service.watch_outbox())


@pytest.mark.slow
def test_with_an_empty_redis_requests_and_decisions_leave_by_the_way_that_the_device_was_heard(
    centre, redis_url
):
    centre = centre()
    other_sim = "+254700111222"
    centre.service.context.records.devices.add_number("phone", other_sim, actor="test")
    centre.number = other_sim
    card, photo = released_card(centre), centre.transfer()
    for transfer in (card, photo):
        arrive(centre, transfer)
    redis.Redis.from_url(redis_url).flushall()
    centre.outbox.clear()

    ask_for_close_up(centre, centre.id(card))
    centre.decide(centre.id(card), **FORGED)

    assert reply(centre, Decided).revision == 0
    assert {(sms.number, type(sms.body)) for sms in centre.outbox} == {(other_sim, bytes)}
    eventually(lambda: centre.get(f"/v1/cases/{centre.id(card)}")["reply"]["state"] == "sent")


@pytest.mark.slow
def test_a_decision_that_redis_had_yet_to_send_is_not_lost_with_it(centre, redis_url):
    centre = centre(max_replies_per_day=1)
    transfer = centre.transfer()
    arrive(centre, transfer)
    centre.decide(centre.id(transfer))
    eventually(lambda: centre.service.metric("replies_total", kind="capped"))
    assert centre.get(f"/v1/cases/{centre.id(transfer)}")["reply"] == {"state": "waiting", "at": None}

    redis.Redis.from_url(redis_url).flushall()

    assert reply(centre, Decided).outcome == "approved"


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_restart_is_not_taken_for_a_restore(database, request, centre, serve):
    settings, _, _ = request.getfixturevalue(database)
    centre = centre(**settings)
    transfer = centre.transfer()
    arrive(centre, transfer)
    centre.service.context.records.database.rewrite()
    centre.service.stop()

    centre = restarted(centre, serve, **settings)

    centre.decide(centre.id(transfer))
    assert (reply(centre, Decided).revision, centre.get("/v1/audit?action=records.restored")["items"]) == (
        0,
        [],
    )


@pytest.mark.slow
@pytest.mark.parametrize("its_redis", ["newer", "empty", "as old"])
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_after_a_restore_nothing_is_lost_or_repeats(
    database, its_redis, request, centre, serve, redis_url, monkeypatch
):
    monkeypatch.setenv("no_proxy", "*")
    settings, back_up, restore = request.getfixturevalue(database)
    centre = centre(**settings)
    kept, lost = released_card(centre), centre.transfer()
    names = [centre.id(kept), centre.id(lost)]
    with listening() as consumer:

        def events(count):
            """The id and the revision of each decision that the webhook has been told of."""
            found = [(headers["webhook-id"], json.loads(body)) for _, headers, body in consumer.calls]
            decided = {
                name: event["data"]["decision"].get("revision", 0)
                for name, event in found
                if event["type"].endswith(".decided")
            }
            return len(decided) == count and decided

        centre.service.client.post("/v1/webhooks", json={"url": consumer.url}).raise_for_status()
        centre.service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
        arrive(centre, kept)
        back_up()
        memory = redis.Redis.from_url(redis_url)
        dumps = {key: dump for key in memory.scan_iter() if (dump := memory.dump(key))}
        arrive(centre, lost)
        old_request = ask_for_close_up(centre, names[0])
        for name in names:
            centre.decide(name)
        overturn = {"outcome": "retake", "reasons": ["glare"], "overturn_reason": "cannot be read"}
        centre.service.client.put(f"/v1/cases/{names[0]}/decision", json=overturn).raise_for_status()
        before = [reply(centre, Decided, outcome="retake"), reply(centre, Decided, transfer_id=names[1])]
        old_events = eventually(lambda: events(6))
        centre.service.stop()
        if its_redis != "newer":
            memory.flushall()
        if its_redis == "as old":
            for key, dump in dumps.items():
                memory.restore(key, 0, dump)

        centre = restarted(centre, serve, **restore())

        assert set(arrive(centre, lost)) == {"stored"}
        assert {one["id"]: one["status"] for one in centre.pictures()} == dict.fromkeys(names, "pending")
        assert ask_for_close_up(centre, names[0]).ticket != old_request.ticket
        arrive(centre, close_up.answer(old_request, None, 140, centre.key))
        assert centre.get(f"/v1/pictures/{names[0]}/close-ups")["items"][0]["state"] == "asked"

        for name, earlier in zip(names, before, strict=True):
            centre.decide(name, **FORGED)
            told = reply(centre, Decided, transfer_id=name, outcome="rejected")
            # A released sender goes by the revision, and a later one by the stamp.
            assert (told.revision > earlier.revision, told.stamp > earlier.stamp) == (True, True)
        new_events = eventually(lambda: events(10)).items() - old_events.items()
    assert min(revision for _, revision in new_events) > max(old_events.values())
    assert len(centre.get("/v1/audit?action=records.restored")["items"]) == 1


@pytest.mark.slow
def test_a_data_folder_that_is_put_back_with_its_redis_repeats_no_revision(centre, serve, tmp_path):
    data, backup = tmp_path / "data", tmp_path / "backup"
    centre = centre(redis_url=None)
    transfer = centre.transfer()
    arrive(centre, transfer)
    centre.service.stop()
    shutil.copytree(data, backup)
    centre = restarted(centre, serve, redis_url=None)
    centre.decide(centre.id(transfer))
    assert reply(centre, Decided).revision == 0
    centre.service.stop()

    shutil.rmtree(data)
    backup.rename(data)

    centre = restarted(centre, serve, redis_url=None)
    centre.decide(centre.id(transfer), **FORGED)
    assert reply(centre, Decided, outcome="rejected").revision > 0
    (entry,) = centre.get("/v1/audit?action=records.restored")["items"]
    assert entry["detail"] == "the database is a copy"


@pytest.mark.slow
def test_what_release_0_2_0_left_in_redis_goes_on(centre):
    """An open transfer without its kind, and a decision with one copy still to go."""
    centre = centre(stall_seconds=600)
    context, done, begun = centre.service.context, centre.transfer(), centre.transfer()
    arrive(centre, done)
    centre.deliver(begun, range(3))
    decided = Decided(centre.id(done), "approved")
    left = {
        "decision": reply_sms(decided, centre.key, "binary"),
        "decided": 1,
        "revision": 0,
        "copies": 1,
        "told": 1,
    }
    for command in (
        context.redis.hdel(f"wirephoto:receiver:open:{centre.slot(begun)}", "kind"),
        context.redis.hset(f"wirephoto:receiver:closed:{centre.id(done)}", mapping=left),
        context.redis.zadd("wirephoto:receiver:due", {centre.id(done): 1}),
    ):
        centre.service.call(command)

    assert [one["sms"]["received"] for one in centre.get("/v1/queue")["arriving"]] == [3]
    centre.service.deliver(NUMBER, begun.sms(range(3, 6), centre.key))

    assert (reply(centre, Decided), centre.service.picture(centre.id(begun))["complete"]) == (decided, True)

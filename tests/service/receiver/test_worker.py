import pytest
import sqlalchemy as sa

from tests.service.running import eventually
from wirephoto.wire.frames import Kind
from wirephoto.wire.replies import Received
from wirephoto.wire.transfer import Transfer
from wirephoto_service.receiver.decoder import packed, unpacked
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.worker import MOST_ATTEMPTS
from wirephoto_service.records.pictures.events import events

pytestmark = pytest.mark.slow


def failing(owner, name, error, times):
    """Make a method raise at its next few calls."""
    method, left = getattr(owner, name), [error] * times

    def unreliable(*arguments, **named):
        if left:
            raise left.pop()
        return method(*arguments, **named)

    setattr(owner, name, unreliable)


def event_count(centre):
    with centre.service.context.records.database.reading() as connection:
        return connection.scalar(sa.select(sa.func.count()).where(events.c.type == "picture.ready"))


def test_a_dead_workers_job_is_taken_over(centre, serve):
    centre = centre(workers=0)
    transfer = centre.transfer()
    centre.deliver(transfer, range(6))
    jobs = centre.service.context.jobs
    assert eventually(lambda: centre.service.call(jobs.take(0.05))).slot == centre.slot(transfer)

    serve(role="worker", claim_seconds=0.2)

    assert centre.service.picture(centre.id(transfer))["state"] == "ready"


@pytest.mark.parametrize(("part", "step"), [("replier", "send"), ("jobs", "close")])
def test_dying_after_the_record_is_written_repeats_nothing(centre, part, step):
    centre = centre(claim_seconds=0.2)
    failing(getattr(centre.service.context.worker, part), step, RuntimeError(), times=1)
    transfer = centre.transfer()

    centre.deliver(transfer, range(6))

    eventually(lambda: centre.is_closed(transfer))
    assert centre.service.metric("transfers_total", event="failed") == 1
    assert (len(centre.pictures()), event_count(centre)) == (1, 1)
    assert centre.replies() == [Received(centre.id(transfer), transfer.digest)]


def test_an_outage_of_the_database_counts_against_no_job(centre, monkeypatch):
    monkeypatch.setattr("wirephoto_service.runtime.outages._PAUSE_SECONDS", 0.01)
    centre = centre()
    away = sa.exc.InterfaceError("", None, ConnectionError())
    failing(centre.service.context.records.intake, "final_record", away, times=3 * MOST_ATTEMPTS)
    transfer = centre.transfer()

    centre.deliver(transfer, range(6))

    assert centre.service.picture(centre.id(transfer))["state"] == "ready"
    assert centre.service.metric("transfers_total", event="failed") == 0


def test_a_job_that_always_fails_is_parked_until_it_is_retried(centre):
    centre = centre(claim_seconds=0.1)
    failing(centre.service.context.decoder, "both_ways", MemoryError("Okonkwo"), times=MOST_ATTEMPTS)
    transfer = centre.transfer()
    centre.deliver(transfer, range(6))

    (job,) = eventually(lambda: centre.get("/v1/parked/jobs")["items"])
    assert (job["id"], job["reason"], job["attempts"]) == (
        centre.slot(transfer),
        "MemoryError; see the log",
        5,
    )
    assert centre.service.call(centre.service.context.redis.ttl(f"wirephoto:receiver:open:{job['id']}")) == -1
    centre.service.client.post(f"/v1/parked/jobs/{job['id']}/retry").raise_for_status()

    assert centre.service.picture(centre.id(transfer))["state"] == "ready"
    assert centre.get("/v1/parked/jobs")["items"] == []


def test_a_payload_that_is_no_picture_is_parked_at_once_and_can_be_discarded(centre):
    centre = centre()
    transfer = centre.transfer(b"\xfe" * 200)

    centre.deliver(transfer, range(2))

    record = centre.service.picture(centre.id(transfer))
    assert record["state"] == "failed"
    assert "this release cannot read" in record["failure"]
    centre.service.client.delete(f"/v1/parked/jobs/{centre.slot(transfer)}").raise_for_status()
    assert centre.redis_keys() <= {"jobs", "routes", "due"}


def test_a_slow_job_is_not_taken_from_a_live_worker(centre):
    centre = centre(workers=0, claim_seconds=1)
    centre.deliver(centre.transfer(b"x"), [0])
    context = centre.service.context
    rival = Jobs(context.redis, context.reassembly, claim_seconds=1)

    async def hold_while_another_tries():
        while not (job := await context.jobs.take(0.05)):
            pass
        async with context.jobs.holding(job):
            return job, [await rival.take(0.25) for _ in range(10)]

    job, tries = centre.service.call(hold_while_another_tries())

    assert tries == [None] * 10
    assert eventually(lambda: centre.service.call(rival.take(0.05))) == job


def test_one_devices_backlog_does_not_starve_another(centre):
    centre = centre(workers=0)
    service, jobs = centre.service, centre.service.context.jobs
    other = service.enrol("other", "+33612345678")
    for serial in range(40):
        centre.deliver(centre.transfer(b"x", serial=serial), [0])
    service.deliver("+33612345678", Transfer.pack(Kind.PHOTO, b"x", 140, other).sms([0], other))

    order = []
    while len(order) < 41:
        job = eventually(lambda: service.call(jobs.take(0.05)))
        service.call(jobs.park(job, "done"))
        order.append(job.source)

    assert order.index("other") == 16
    assert service.call(jobs.count()) == 0


def test_the_stored_form_of_a_payload_never_changes():
    stored = bytes.fromhex("01028c" + "02aabb" + "ff" + "00")

    contents = unpacked(stored)

    assert (contents.header.kind, contents.shards) == (Kind.RESILIENT, (b"\xaa\xbb", None, b""))
    assert packed(contents) == stored


def test_the_head_of_the_queue_is_drawn_before_anyone_asks(centre, serve):
    centre = centre(workers=0)
    transfer = centre.transfer()
    serve(role="worker")

    centre.deliver(transfer, range(6))

    renditions = centre.service.context.records.renditions
    assert set(eventually(lambda: renditions.find(packed(transfer.contents)))) == {"off", "gan"}


def test_what_release_0_1_0_left_in_redis_is_finished(centre):
    centre = centre()
    transfer = centre.transfer(version=1)
    frames = {b"#" + sms: place for place, sms in enumerate(transfer.sms(range(3), centre.key))}
    counters = {"needed": 6, "first": 1, "last": 1, "seen": b"\0\1\2", "frames": 3, "unanswered": 0}
    redis, name = centre.service.context.redis, centre.id(transfer)
    centre.service.call(
        redis.hset(f"wirephoto:receiver:open:{name}", mapping={"source": "phone"} | counters | frames)
    )
    centre.service.call(redis.hset("wirephoto:receiver:routes", "phone", "binary carrier"))

    centre.deliver(transfer, range(3, 6))

    eventually(lambda: centre.is_closed(transfer))
    assert centre.service.picture(name)["complete"]
    assert centre.replies() == [Received(name, transfer.digest)]

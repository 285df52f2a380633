import json
import logging
import re
import resource
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest
import redis

from tests.service.running import PATIENCE, eventually
from wirephoto.errors import OptionError
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Transfer
from wirephoto_service.runtime.embedded_redis import embedded_redis
from wirephoto_service.runtime.logs import Formatter
from wirephoto_service.runtime.rates import RateLimit

NUMBER = "+33612345678"


def frame_for(service):
    key = service.enrol("phone", NUMBER)
    return Transfer.pack(Kind.PHOTO, bytes(400), 140, key).sms([0], key)[0]


@pytest.mark.slow
def test_while_redis_is_down_sms_are_refused_and_afterwards_taken(serve, tmp_path):
    with ExitStack() as stack:
        service = serve(redis_url=stack.enter_context(embedded_redis(tmp_path / "own")))
        frame = frame_for(service)
        assert service.client.get("/readyz").status_code == 200

    refused, readiness = service.post_sms(NUMBER, frame), service.client.get("/readyz")
    assert (refused.status_code, refused.json()["code"]) == (503, "unavailable")
    assert (readiness.status_code, readiness.json()) == (
        503,
        {"ready": False, "redis": False, "database": True, "disk": True},
    )
    assert service.client.get("/healthz").status_code == 200
    assert "wirephoto_redis_up 0.0" in service.client.get("/metrics").text

    with embedded_redis(tmp_path / "own"):
        assert service.deliver(NUMBER, [frame]) == ["stored"]
        service.stop()


def disk_state(service):
    readiness = service.client.get("/readyz")
    said = "wirephoto_disk_full 1.0" in service.client.get("/metrics").text
    return readiness.status_code, readiness.json()["disk"], said


def test_a_disk_without_room_is_told_before_any_write_fails(serve, monkeypatch):
    service = serve()
    with monkeypatch.context() as patch:
        patch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=4096))
        assert disk_state(service) == (503, False, True)
    assert disk_state(service) == (200, True, False)


@pytest.mark.slow
def test_a_picture_that_meets_a_full_disk_is_stored_once_there_is_room(serve, photo, tmp_path):
    service = serve(role="receiver")
    key = service.enrol("phone", NUMBER)
    payload = encode_payload(photo, Options(sms=3, mode="photo"))
    transfer = Transfer.pack(payload.kind, payload.data, 140, key, version=2)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    # No file of this process may grow, so SQLite's log cannot.
    resource.setrlimit(
        resource.RLIMIT_FSIZE, ((tmp_path / "data" / "records.db-wal").stat().st_size, limits[1])
    )
    try:
        service.deliver(NUMBER, transfer.sms(range(3), key))
        eventually(lambda: disk_state(service) == (503, False, True))
        refused = service.client.post("/v1/devices", json={"name": "other", "number": "+254712345678"})
        assert (refused.status_code, "disk is full" in refused.text) == (503, True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    assert service.picture(transfer.id(key))["complete"]
    assert disk_state(service) == (200, True, False)


def test_an_sms_takes_one_round_trip_to_redis(serve):
    service = serve(role="receiver", workers=0)
    key = service.enrol("phone", NUMBER)
    first, second = Transfer.pack(Kind.PHOTO, bytes(400), 140, key).sms([0, 1], key)
    service.deliver(NUMBER, [first])
    commands, execute = [], service.context.redis.execute_command

    def noting(*command, **options):
        commands.append(command)
        return execute(*command, **options)

    service.context.redis.execute_command = noting
    service.deliver(NUMBER, [second])

    assert [command[0] for command in commands if second in command] == ["EVALSHA"]
    assert not [command for command in commands if "take" not in command and "phone" in str(command)]


def test_sms_are_taken_while_every_encoder_is_busy(serve, photo, monkeypatch):
    busy, finish = threading.Event(), threading.Event()

    def endless(*_):
        busy.set()
        finish.wait(PATIENCE)
        raise OptionError("enough")

    monkeypatch.setattr("wirephoto.payloads.encode_payload", endless)
    service = serve()
    with ThreadPoolExecutor() as pool:
        upload = pool.submit(service.client.post, "/v1/transfers", files={"image": photo})
        assert busy.wait(PATIENCE)
        assert service.deliver(NUMBER, [frame_for(service)]) == ["stored"]
        assert not upload.done()
        finish.set()


def test_a_redis_that_may_lose_sms_is_warned_of(serve, redis_url, caplog):
    with redis.Redis.from_url(redis_url) as client:
        client.config_set("appendfsync", "everysec")
        try:
            serve(role="worker")
        finally:
            client.config_set("appendfsync", "always")

    assert "Redis is not durable, so it may lose SMS; set appendfsync always" in caplog.messages


@pytest.mark.slow
def test_erased_frames_leave_the_append_only_file(serve, tmp_path):
    service = serve(redis_url=None, role="receiver")
    frame = frame_for(service)
    name = service.post_sms(NUMBER, frame).json()["id"]

    def on_disk():
        try:
            return any(
                frame in file.read_bytes() for file in (tmp_path / "data/redis/appendonlydir").iterdir()
            )
        except FileNotFoundError:
            return True

    assert on_disk()
    service.call(service.context.receiver.forget(name))
    eventually(lambda: not on_disk())


def test_a_service_that_cannot_work_does_not_start(serve, tmp_path):
    with pytest.raises(OptionError, match="cannot use the Redis at redis_url"):
        serve(redis_url=f"unix://{tmp_path}/none")
    with pytest.raises(OptionError, match="no-model"):
        serve(restoration_model=tmp_path / "no-model")
    with pytest.raises(OptionError, match="is in use"):
        serve(port=httpx.URL(serve(role="worker").url).port)


@pytest.mark.slow
def test_each_role_has_its_own_routes(serve):
    def paths(role):
        return set(serve(role=role).client.get("/openapi.json").json()["paths"])

    sender, receiver = paths("sender"), paths("receiver")
    assert {"/v1/transfers", "/v1/encode", "/v1/replies"} <= sender - receiver
    assert "/v1/pictures" in receiver - sender
    assert paths("worker") == {"/healthz", "/readyz", "/metrics"}


def test_the_api_reference_needs_no_other_host(serve):
    service = serve()
    page = httpx.get(f"{service.url}/docs", trust_env=False)

    files = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)

    assert [service.client.get(f"/{file}").status_code for file in files] == [200] * 3
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]


def test_oversize_bodies_are_refused_declared_or_not(serve):
    client = serve().client
    megabytes = (b" " * (1 << 20) for _ in range(2))

    declared = client.post("/v1/encode", files={"image": bytes(42 << 20)})
    streamed = client.post("/v1/sms", content=megabytes, headers={"Content-Type": "application/json"})

    assert (declared.status_code, declared.json()["detail"]) == (
        413,
        "the request is over the limit of 40 MB",
    )
    assert (streamed.status_code, streamed.json()["detail"]) == (
        413,
        "the request is over the limit of 256 KB",
    )


def test_one_callers_requests_are_limited_and_nobody_elses(serve):
    service = serve(max_requests_per_minute=2)

    statuses = [service.client.get("/v1/transfers").status_code for _ in range(5)]

    assert (statuses[0], 429 in statuses) == (200, True)
    assert service.client.get("/healthz").status_code == 200
    assert service.client.get("/v1/transfers", headers={"Authorization": "Bearer other"}).status_code == 401


def test_a_rate_limit_starts_afresh_each_minute():
    times = iter([100, 110, 120, 120, 160])
    limit = RateLimit(2, clock=lambda: next(times))

    assert [limit.spend(party) for party in "aaaba"] == [0, 0, 40, 0, 0]


def test_logs_and_metrics_hold_no_url_and_no_exceptions_message(serve, caplog):
    caplog.set_level(logging.DEBUG, "wirephoto_service")
    service = serve()

    def broken(*_, **__):
        raise RuntimeError("Okon" + "kwo")

    service.context.sender.transfers.get = broken
    service.client.get("/v1/pictures?q=Okonkwo")
    service.client.get("/v1/gateways/simulated/inbound?secret=Okonkwo")
    service.client.get("/Okonkwo")
    failed = service.client.get("/v1/transfers/Okonkwo")
    metrics = service.client.get("/metrics").text
    service.stop()

    lines = [json.loads(Formatter(as_json=True).format(record)) for record in caplog.records]
    assert (failed.status_code, failed.json()["code"]) == (500, "internal")
    assert "Okonkwo" not in json.dumps(lines) + metrics + failed.text
    routes = {line.get("route") for line in lines}
    assert {"/v1/pictures", "/v1/gateways/{name}/inbound", "other", "/v1/transfers/{id}"} <= routes
    assert any(line.get("error") == "RuntimeError" and "in broken" in line["trace"][-1] for line in lines)

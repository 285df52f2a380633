import csv
import io
import logging
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import redis
from PIL import Image

from tests.service.running import eventually
from tests.service.samples import RESTORED, UNRESTORED, arrival

pytestmark = pytest.mark.slow


def opened(answer):
    return Image.open(io.BytesIO(answer.raise_for_status().content))


def send(service, photo, **form):
    answer = service.client.post(
        "/v1/transfers", files={"image": photo}, data={"sms": 6, "mode": "photo"} | form
    )
    return service.picture(answer.raise_for_status().json()["id"])["id"]


def test_images_say_how_they_were_made(service, store):
    url = f"/v1/pictures/{store()}"
    for query, restore, colour in [("", "faithful", RESTORED), ("?restore=off", "off", UNRESTORED)]:
        answer = service.client.get(f"{url}/image{query}")
        assert (answer.headers["wirephoto-restore"], opened(answer).getpixel((0, 0))) == (restore, colour)
        assert answer.headers["cache-control"] == "no-store"
        for noted in (answer, service.client.get(f"{url}/portrait{query}")):
            assert opened(noted).info["Comment"] == f"Wirephoto: card, restore {restore}, complete"
    partial = opened(service.client.get(f"/v1/pictures/{store(complete=False)}/image"))
    assert partial.info["Comment"].endswith(", incomplete")
    assert opened(service.client.get(f"{url}/portrait")).size == (40, 50)
    assert opened(service.client.get(f"{url}/mask")).getextrema() == (0, 0)
    assert opened(service.client.get(f"/v1/pictures/{store(complete=False)}/mask")).getextrema()[1] > 200


def test_waiting_for_an_id_that_has_not_arrived(service, store):
    assert service.client.get("/v1/pictures/" + "ab" * 10, params={"wait": 0.1}).status_code == 404
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(service.picture, "ab" * 10)
        assert service.client.get("/v1/pictures").json() == {"items": [], "next": None}
        store(transfer="ab" * 10)
        assert waiting.result()["state"] == "ready"


def test_a_transfer_on_its_way_shows_its_progress(service, photo):
    key = service.enrol("kiosk", "+33612345678")
    form = {"sms": 6, "parity": 0, "mode": "photo", "key": key.export()}
    encoded = service.client.post("/v1/encode", files={"image": photo}, data=form).json()
    service.deliver("+33612345678", map(bytes.fromhex, encoded["sms"][:2]))
    progress = service.client.get(f"/v1/pictures/{encoded['id']}").json()
    assert (progress["state"], progress["sms"]["received"], progress["device"]) == ("arriving", 2, "kiosk")
    # The end of an id rests on the content, so it is zeros until enough SMS have come.
    (listed,) = service.client.get("/v1/queue").json()["arriving"]
    assert listed == {name: progress[name] for name in listed} | {"id": encoded["id"][:12] + "0" * 8}
    assert service.client.get(f"/v1/pictures/{listed['id']}").json()["sms"] == progress["sms"]
    refusal = service.client.get(f"/v1/pictures/{encoded['id']}/image")
    assert (refusal.status_code, f"have 2 of the {encoded['needed']} SMS" in refusal.text) == (409, True)


def test_a_decision_reaches_the_sender_and_a_dropped_image_is_drawn_again(service, photo):
    card = send(service, photo)
    before = service.client.get(f"/v1/pictures/{card}/image?restore=off").content
    decision = {"outcome": "retake", "reasons": ["glare", "cut_off"], "note": "Évitez la fenêtre"}
    service.client.post(f"/v1/pictures/{card}/decision", json=decision).raise_for_status()
    told = service.client.get(f"/v1/transfers/{card}", params={"wait": 120, "until": "decided"}).json()[
        "decision"
    ]
    assert told.items() >= decision.items()
    renditions = service.context.records.renditions
    renditions.drop(renditions.payload(card))
    assert service.client.get(f"/v1/pictures/{card}/image?restore=off").content == before


def test_erasure_reaches_the_sender_redis_and_the_logs(service, photo, redis_url, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "wirephoto_service")
    card = send(service, photo, reference="Zebulon-4471")
    assert service.client.get("/v1/pictures", params={"q": "Zebulon"}).json()["items"]
    service.client.post(f"/v1/pictures/{card}/decision", json={"outcome": "approved", "note": "Zebulon"})
    service.client.get(f"/v1/transfers/{card}", params={"wait": 120, "until": "decided"})
    assert service.client.delete(f"/v1/pictures/{card}").status_code == 204
    assert service.client.get(f"/v1/pictures/{card}/image").status_code == 410
    assert "Zebulon" not in service.client.get(f"/v1/pictures/{card}").text
    eventually(lambda: service.client.get(f"/v1/transfers/{card}").status_code == 404)
    service.stop()
    with redis.Redis.from_url(redis_url) as client:
        client.config_set("rdbcompression", "no")
        held = [client.dump(key) or b"" for key in client.scan_iter()]
    files = [path.read_bytes() for path in (tmp_path / "data").glob("*.*")]
    logged = [repr(vars(record)).encode() for record in caplog.records if record.name.startswith("wirephoto")]
    assert files
    assert logged
    assert not any(b"zebulon" in content.lower() for content in held + files + logged)


def test_the_retention_period_is_applied(serve):
    service = serve(retention_days=1e-6)
    card = service.context.records.intake.store(arrival()).id
    eventually(lambda: service.context.records.pictures.get(card, timedelta()).state == "erased")
    assert (
        service.client.get("/v1/audit", params={"subject": card}).json()["items"][0]["actor"]
        == "system/retention"
    )


def test_the_trail_says_who_saw_decided_exported_and_erased(service, visitor, store):
    card, amina = store(), visitor("amina")
    amina.get(f"/v1/pictures/{card}/image")
    amina.get(f"/v1/pictures/{card}")
    amina.post(
        f"/v1/pictures/{card}/decision",
        json={"outcome": "rejected", "reasons": ["expired"], "note": "Okafor"},
    )
    amina.get("/v1/pictures.csv", params={"q": "Okafor", "status": "rejected"})
    service.client.delete(f"/v1/pictures/{card}")
    trail = service.client.get("/v1/audit", params={"limit": 4}).json()["items"]
    assert [
        (entry["actor"], entry["action"], entry["subject"], entry["detail"]) for entry in reversed(trail)
    ] == [
        ("amina", "picture.seen", card, ""),
        ("amina", "picture.decided", card, "rejected expired"),
        ("amina", "pictures.exported", "", "q status=rejected"),
        ("key/settings", "picture.erased", card, ""),
    ]


def test_csv_follows_the_filter_and_runs_no_formula(service, store):
    formulas = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1+1", "\t=1", "a;=1+1", 'a",=1', "a\r\n=1", "＝1"]
    for reference in [*formulas, 'Éloïse, "Lo"']:
        store(reference=reference, device="north")
    store(reference="elsewhere", device="south")
    answer = service.client.get("/v1/pictures.csv", params={"device": "north", "order": "deadline"})
    text = answer.content.decode("utf-8-sig")
    references = [row["reference"] for row in csv.DictReader(io.StringIO(text, newline=""))]
    assert [reference.replace("'", "") for reference in references] == [*formulas, 'Éloïse, "Lo"']
    for cell in re.split("[,;\t\r\n]", text):
        assert not cell.lstrip('" ').startswith(("=", "+", "-", "@", "＝"))


@pytest.mark.parametrize(
    "paths",
    [
        ["pictures/%00", "pictures/%ff/image", "pictures?after=x", "pictures?limit=0", "pictures/a?wait=nan"],
        ["pictures?since=0001-01-01T00:00%2B05:00", "pictures.csv?status=new", "audit?after=" + "9" * 30],
    ],
)
def test_bad_queries_get_one_line(service, paths):
    for path in paths:
        answer = service.client.get(f"/v1/{path}")
        assert (answer.is_client_error, set(answer.json())) == (True, {"detail", "code"}), path


def test_devices_are_enrolled_listed_and_revoked(service):
    post = lambda name, number: service.client.post("/v1/devices", json={"name": name, "number": number})  # noqa: E731
    made = post("Thiès 100%", "+221 77 123 45 67").json()
    assert (made["number"], made["key"][:5]) == ("+221771234567", "wpk1_")
    refusals = [post("Thiès 100%", "+221771234568"), post("a/b", "+221771234568"), post("b", "call me")]
    assert [answer.json()["code"] for answer in refusals] == ["name_taken", "bad_name", "bad_number"]
    listed = service.client.get("/v1/devices", params={"q": "%"})
    assert ([one["name"] for one in listed.json()["items"]], "wpk1_" in listed.text) == (
        ["Thiès 100%"],
        False,
    )
    assert service.client.delete("/v1/devices/Thiès 100%25").status_code == 204
    assert service.context.records.devices.at_number("+221771234567") == []
    assert post("Thiès 100%", "+221771234567").json()["key"] != made["key"]

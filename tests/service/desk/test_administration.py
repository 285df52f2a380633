"""The administrator's routes: rules, the audit trail, numbers and what is parked."""

import pytest

from tests.service.running import eventually
from wirephoto.wire.frames import Kind
from wirephoto.wire.replies import SendMore, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto_phone.enrolment import Enrolment
from wirephoto_service.records.access.devices import whole_number
from wirephoto_service.records.designs.signing import fingerprint
from wirephoto_service.records.errors import InvalidError

OLD, NEW = "+254712345678", "+254798765432"


@pytest.fixture
def service(serve):
    return serve(role="receiver", workers=0)


def trail(service, **wanted):
    return service.client.get("/v1/audit", params=wanted).raise_for_status().json()["items"]


@pytest.mark.parametrize("proxied", ["{}", "W/{}", '{0:.17}-gzip"'])
def test_rules_that_were_read_before_a_change_are_not_saved(service, proxied):
    client = service.client
    read = {"If-Match": proxied.format(client.get("/v1/rules").headers["etag"])}
    saved = client.patch("/v1/rules", json={"minimum_age": 21, "expired": False}, headers=read)
    stale = client.patch("/v1/rules", json={"minimum_age": 18}, headers=read)

    assert (saved.status_code, stale.status_code, stale.json()["code"]) == (200, 412, "stale")
    assert client.get("/v1/rules").headers["etag"] == saved.headers["etag"]
    [entry] = trail(service, action="rules.changed")
    assert entry["detail"] == "expired=false (was true)\nminimum_age=21 (was 18)"
    assert client.patch("/v1/rules", json={"minimum_age": 16}).json()["minimum_age"] == 16


@pytest.mark.slow
def test_the_trail_is_searched_by_what_the_screens_show(service, store, visitor):
    client, amina = service.client, visitor("amina")
    card, other = store(reference="KYC-Été 7"), store(reference="KYC-Été 77")
    for picture in (card, other):
        amina.get(f"/v1/pictures/{picture}").raise_for_status()
    key = client.post("/v1/keys", json={"name": "Billing", "scopes": ["read"]}).json()["key"]
    visitor().get(f"/v1/pictures/{other}", headers={"Authorization": f"Bearer {key}"}).raise_for_status()
    service.enrol("Kiosk-7", OLD)

    def found(**wanted):
        return [(entry["action"], entry["subject"]) for entry in trail(service, **wanted)]

    assert found(actor=" Amina", action="picture.seen") == [("picture.seen", other), ("picture.seen", card)]
    assert found(actor="billing") == [("picture.seen", other)]
    for typed in (card, card[:8].upper(), "kyc-ete 7"):
        assert found(subject=typed) == [("picture.seen", card)], typed
    assert found(subject="AMINA") == [("user.added", "amina")]
    assert found(subject="kiosk-7") == [("device.enrolled", "Kiosk-7")]
    assert found(subject="billing") == [("key.added", "key/1 Billing")]
    assert len(found(action=["key.added", "device.enrolled"])) == 2
    assert found(actor="ami") == found(subject="%") == found(subject=card[:4]) == []


@pytest.mark.parametrize("number", ["+2547", "+25471234", "+2547123456789012", "+0123456789", "+", "40404"])
def test_a_number_that_is_too_short_or_too_long_for_its_country_is_refused(number):
    with pytest.raises(InvalidError, match="whole phone number"):
        whole_number(number, "KE")


@pytest.mark.slow
def test_numbers_are_audited_and_a_revoked_device_is_not_offered_a_new_one(service):
    client, key = service.client, service.enrol("kiosk-7", OLD)
    assert client.post("/v1/devices/kiosk-7/numbers", json={"number": "+2547"}).json()["code"] == "bad_number"
    client.post("/v1/devices/kiosk-7/numbers", json={"number": "+33 6 12 34 56 78"}).raise_for_status()
    client.delete("/v1/devices/kiosk-7/numbers/+33612345678").raise_for_status()
    assert [entry["detail"] for entry in trail(service, subject="kiosk-7")] == ["+33612345678"] * 2 + [OLD]

    def offered():
        return client.get("/v1/unknown-numbers").json()["items"][0]["device"]

    service.deliver(NEW, Transfer.pack(Kind.CARD, bytes(700), 140, key).sms([0, 1], key))
    assert eventually(offered) == "kiosk-7"
    client.delete("/v1/devices/kiosk-7").raise_for_status()
    assert offered() is None
    service.enrol("kiosk-7", OLD)
    assert offered() is None

    client.delete(f"/v1/unknown-numbers/{NEW}").raise_for_status()
    [entry] = trail(service, action="sms.held_discarded")
    assert (entry["actor"], entry["subject"], entry["detail"]) == ("key/settings", NEW, "2 SMS")


@pytest.mark.slow
def test_a_reply_that_comes_back_does_not_offer_its_number_to_the_device(service):
    key, unknown = service.enrol("kiosk-7", OLD), service.context.unknown_numbers
    service.deliver("+254700000000", [reply_sms(SendMore("ab" * 10, 2, 1), key, "binary")])
    eventually(lambda: not service.call(service.context.redis.exists("wirephoto:unknown:untried")))
    # Keys are tried for one number at a time, so the first is done once this one is.
    service.deliver(NEW, Transfer.pack(Kind.CARD, bytes(700), 140, key).sms([0], key))
    eventually(lambda: service.call(unknown.newest(1))[0].device)
    assert [one.device for one in service.call(unknown.newest(9))] == ["kiosk-7", None]


def test_an_enrolment_code_names_the_centre_s_signing_key(serve):
    service = serve(role="receiver", workers=0, centre_number="40404")
    for path, body in (("/v1/devices", {"name": "kiosk", "number": OLD}), ("/v1/devices/kiosk/key", None)):
        made = service.client.post(path, json=body).json()
        code = Enrolment.parse(made["enrolment"]["code"])
        assert (code.key, code.centre_key) == (made["key"], fingerprint(service.context.records.database))


def test_a_second_webhook_at_one_address_is_pointed_out(service):
    urls = ("http://localhost:9", "http://LOCALHOST:9/", "http://localhost:9/other")
    made = [service.client.post("/v1/webhooks", json={"url": url}).json() for url in urls]
    assert [webhook["same_address"] for webhook in made] == [[], [made[0]["id"]], []]


def test_every_parked_transfer_is_retried_at_once(serve):
    service = serve(role="receiver")
    key = service.enrol("kiosk-7", OLD)
    for payload in (b"\xff" * 50, b"\xfe" * 50):
        service.deliver(OLD, Transfer.pack(Kind.CARD, payload, 140, key).sms([0], key))
    eventually(lambda: len(service.client.get("/v1/parked/jobs").json()["items"]) == 2)

    assert service.client.post("/v1/parked/jobs/retry").json() == {"retried": 2}
    assert len(trail(service, action="job.retried")) == 2

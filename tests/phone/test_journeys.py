"""From enrolment to the decision, between the app in Chromium and the real centre, with the host stopped."""

import io
import re
from urllib.parse import parse_qs, quote, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests import registrations
from tests.phone.agent import SEND
from tests.phone.samples import FORM, ICCID, MSISDN, barcode, card_photo, face_photo
from tests.scenes import psnr
from tests.service.desk.browser import assert_usable
from tests.service.running import eventually
from wirephoto.case.encode import preview
from wirephoto_gateway.carrier import Carrier
from wirephoto_phone.build.export import write_app
from wirephoto_service.records.designs.store import Blank

AGENT, CENTRE = "+254712345678", "+254700000000"
SHELL = {"data": True, "receive": True, "limit": 4, "seconds": 1}
MARKUP = "<b>0712</b> & é"


@pytest.fixture
def open_centre(serve):
    def start(transport, **settings):
        # Its gateway loses all, since the test carries the replies.
        gateway = {"provider": "simulated", "transport": transport, "number": CENTRE, "loss": 1}
        centre = serve(role="receiver", gateways={"air": gateway}, **settings)
        centre.replies = centre.watch_outbox()
        return centre

    return start


def enrolment_at(centre):
    made = centre.client.post("/v1/devices", json={"name": "stall-4", "number": AGENT})
    return made.raise_for_status().json()["enrolment"]


def pictures(centre):
    return centre.client.get("/v1/pictures").json()["items"]


def parts_at(centre):
    return {each["part"]: centre.picture(each["id"]) for each in pictures(centre)}


def decide(centre, picture, **decision):
    centre.client.post(f"/v1/pictures/{picture}/decision", json=decision).raise_for_status()


def assert_erased(handset):
    entries = handset.stored("outbox")
    assert entries
    assert {(each["card"], each["progress"]["shards"], len(each["unsent"])) for each in entries} == {
        (None, None, 0)
    }
    assert handset.stored("drafts") == []


class Air:
    """Between the bridge and the centre. It loses the first three SMS, more than any parity, and others."""

    def __init__(self, handset, centre):
        self._handset, self._centre = handset, centre
        self._up, self._down = Carrier(loss=0.15, duplication=0.3, seed=4), Carrier(loss=0, duplication=1)
        self._heard, self._told = 3, 0

    def until(self, condition):
        return eventually(lambda: self._carry() or condition())

    def _carry(self):
        page = self._handset.page
        sent, replies = page.evaluate("radio.sent()")[self._heard :], self._centre.replies[self._told :]
        self._heard, self._told = self._heard + len(sent), self._told + len(replies)
        self._centre.deliver(AGENT, [bytes.fromhex(sms["hex"]) for sms in self._up.carry(sent)])
        for reply in self._down.carry(replies):
            page.evaluate("sms => radio.receive(sms)", {"hex": reply.body.hex()})
        page.wait_for_timeout(300)


def test_a_scanned_customer_goes_through_the_bridge_and_a_lossy_carrier_to_a_close_up_and_the_decision(
    handset, host_of, build, open_centre, design
):
    specimen, centre = registrations.front(), open_centre("android", stall_seconds=8)
    for each in registrations.designs():
        centre.context.records.designs.add(Blank.of(each), actor="test")
    host = host_of(build(registrations.designs(), FORM))
    page = handset.switch_on(bridge=SHELL)
    handset.open(host.url)
    host.stop()
    assert_usable(page)

    handset.point_at_screen(enrolment_at(centre)["qr"])
    handset.press("Scan the code")
    for title, scene in (
        ("The front of the card", specimen.photo),
        ("The back of the card", registrations.back().photo),
        ("A photo of the customer", registrations.customer()),
    ):
        handset.is_at(title)
        handset.point_at(scene)
        handset.press("Take a photo")
    page.get_by_label("Phone number").fill(MSISDN)
    page.get_by_label("Reference", exact=True).fill(MARKUP)
    handset.point_at(barcode(ICCID))
    handset.press("Scan")
    expect(page.get_by_label("SIM serial")).to_have_value(ICCID)
    handset.press("Next")
    expect(handset.button(SEND)).to_be_visible()
    assert_usable(page)

    page = handset.switch_on(bridge=SHELL)
    handset.open(host.url)
    handset.shows(MARKUP)
    handset.press(re.compile(r"Send in 1?\d SMS"))
    air = Air(handset, centre)
    air.until(page.get_by_text("The centre has it.").is_visible)
    parts = eventually(lambda: len(pictures(centre)) == 3 and parts_at(centre))
    card = parts["front"]
    case = centre.client.get(f"/v1/cases/{card['case']}").json()
    assert case["details"] == {"msisdn": MSISDN, "iccid": ICCID}
    assert parts["back"]["design"] == registrations.designs()[1].name
    assert (card["reference"], card["design"], card["complete"]) == (MARKUP, design.name, True)
    assert card["fields"]["number"] == specimen.fields["number"]

    x, y, width, height = box = specimen.boxes["number"]
    close_ups = f"/v1/pictures/{card['id']}/close-ups"
    asked = centre.client.post(close_ups, json={"box": box}).raise_for_status().json()
    air.until(lambda: centre.client.get(close_ups).json()["items"][0]["state"] != "asked")
    closer = centre.client.get(f"{close_ups}/{asked['id']}/image").raise_for_status()
    truth = specimen.card.resize(design.size).crop((x, y, x + width, y + height)).convert("L")
    seen = Image.open(io.BytesIO(closer.content)).resize(truth.size).convert("L")
    assert np.corrcoef(np.ravel(seen), np.ravel(truth))[0, 1] > 0.8

    decide(centre, card["id"], outcome="approved", note=MARKUP)
    air.until(page.get_by_text("Approved").is_visible)
    expect(page.locator("q")).to_have_text(MARKUP)
    assert_usable(page)
    assert_erased(handset)
    sent = page.evaluate("radio.sent()")
    assert {sms["number"] for sms in sent} == {CENTRE}
    assert len({sms["hex"] for sms in sent}) == len(sent)
    assert all(
        later["at"] - sms["at"] > SHELL["seconds"]
        for sms, later in zip(sent, sent[SHELL["limit"] :], strict=False)
    )


def send_by_links(page, centre):
    """Gives each message. The phone's messaging app is played by reading the link."""
    link, messages = page.get_by_role("link", name=re.compile("^Ouvrir le message")), []
    expect(link).to_be_visible()
    assert_usable(page)
    while link.count():
        address = link.get_attribute("href")
        link.click()
        expect(page.locator(f'.ready a[href="{address}"]')).to_have_count(0)
        assert urlsplit(address)[:3] == ("sms", "", CENTRE)
        messages += parse_qs(urlsplit(address).query)["body"]
        centre.deliver(AGENT, messages[-1:])
    return messages


def next_reply(centre):
    eventually(lambda: centre.replies)
    return centre.replies.pop(0).body


def paste(handset, text):
    handset.page.get_by_label("Une réponse du centre").fill(text)
    handset.press("Coller et lire")


def test_by_links_and_pasted_replies_with_an_unknown_card_and_the_customer_s_photo(
    handset, build, open_centre, tmp_path
):
    specimen = registrations.front()
    write_app(app := tmp_path / "app", build())
    installer = open_centre("text", phone_app=app, stall_seconds=3600)
    page = handset.switch_on(locale="fr-FR")
    handset.open(address := f"{installer.url}/phone")
    code = enrolment_at(installer)["code"]
    installer.stop()
    centre = open_centre("text", stall_seconds=3600)

    handset.type_code(code)
    handset.choose("Choisir une photo", card_photo())
    for title in "Le verso de la carte", "Une photo du client":
        handset.is_at(title)
        handset.press("Passer")
    handset.press("Suivant")
    handset.page.locator(".thumbnail").click()
    handset.shows("Lignes vérifiées")
    expect(page.get_by_text("Carte connue")).to_have_count(0)
    handset.press("Suivant")
    count = int(re.search(r"\d+", handset.button(SEND).inner_text())[0])
    handset.press(SEND)
    messages = send_by_links(page, centre)
    assert len(messages) == -(-count // 6)
    assert max(map(len, messages)) <= 6 * 153
    paste(handset, "Votre crédit est épuisé.")
    handset.shows("Ce n’est pas une réponse du centre")
    paste(handset, f"[10:42] Centre: {next_reply(centre)}\n")
    handset.shows("Le centre l’a reçue.")
    card = eventually(lambda: parts_at(centre))["front"]
    assert specimen.fields["number"] in [line["text"] for line in card["lines"] if line["verified"]]

    handset.press("Ajouter la photo du client")
    handset.choose("Choisir une photo", face_photo())
    handset.press(SEND)
    send_by_links(page, centre)
    paste(handset, next_reply(centre))
    handset.shows("Le centre l’a reçue.")
    assert_usable(page)
    customer = eventually(lambda: parts_at(centre).get("customer"))
    assert (customer["part"], customer["case"]) == ("customer", card["case"])
    image = centre.client.get(f"/v1/pictures/{customer['id']}/image", params={"restore": "off"}).content
    native = preview(registrations.prepared()["customer"]).image
    assert psnr(Image.open(io.BytesIO(image)).convert("RGB").resize(native.size), native) > 25

    decide(centre, card["id"], outcome="rejected", reasons=["expired"])
    handset.open(f"{address}/?text={quote(next_reply(centre))}")
    handset.shows("La réponse a été lue.")
    expect(page.locator(".notice.bad .outcome").first).to_be_visible()
    assert "?" not in page.url
    assert_usable(page)
    assert_erased(handset)

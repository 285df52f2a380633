"""Keeps what this release writes, for every later one to open: python -m tests.release.keep"""

import json
import tempfile
from pathlib import Path

import numpy as np

import wirephoto
from tests.phone.outboxes import ENROLMENT, Outbox
from tests.release.keep_site import FORM, keep_backup, keep_encrypted, keep_site
from tests.release.surface import surface
from tests.scenes import scene
from tests.service.running import ADMIN_KEY, Service
from wirephoto.card.design import design_files
from wirephoto.card.specimen import render_specimen
from wirephoto.case.form import FORM_FILE
from wirephoto.specimen.face import draw_face
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transports import to_line
from wirephoto_service.demo.photo import specimen_case, specimen_designs, specimen_photo
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.release import installed_version
from wirephoto_service.settings import Settings

FIXTURES = Path(__file__).parent / "fixtures"
NUMBER = "+254712345678"
PASSWORD = "kept for later releases"


def main():
    folder = FIXTURES / installed_version()
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as data:
        service = Service(Settings(port=0, data_dir=data, api_key=ADMIN_KEY, replies=False))
        try:
            _keep(service, folder)
        finally:
            service.stop()
        keep_backup(data, folder / "records.db")
        keep_encrypted(data, folder / "encrypted.db")


def _keep(service, folder):
    secret = service.enrol("kiosk", NUMBER)
    key = secret.export()
    (folder / "device.key").write_text(f"{key}\n")
    for design in specimen_designs():
        service.context.records.designs.add(Blank.of(design), actor="test")
        (folder / "designs" / design.name).mkdir(parents=True)
        for name, content in design_files(design).items():
            (folder / "designs" / design.name / name).write_bytes(content)
    (folder / "designs" / FORM_FILE).write_bytes(FORM.to_json())
    keep_site(service, folder, secret, NUMBER, PASSWORD)
    photos, details = specimen_case(7)
    with_face = scene()
    with_face.paste(draw_face(np.random.default_rng(3)).resize((100, 128)), (100, 30))
    kinds = {
        "photo": {"image": with_face, "mode": "photo", "sms": 6},
        "resilient": {"image": scene(), "mode": "photo", "sms": 6, "resilient": True},
        "card": {"image": render_specimen(5).card, "mode": "card", "sms": 16},
        "known": {"image": specimen_photo(6), "designs": folder / "designs", "part": "front"},
        "case": {"image": photos.pop("front"), **photos, "details": details, "scene": True}
        | {"designs": folder / "designs", "live": ("front",)},
    }
    transfers, records = {}, {}
    for kind, options in kinds.items():
        for transport in ("binary", "android", "text"):
            name = f"{kind}-{transport}"
            encoded = wirephoto.encode(**options, transport=transport, key=key, reference=name)
            (folder / f"{name}.sms").write_text("".join(f"{to_line(sms)}\n" for sms in encoded.sms))
            decoded = wirephoto.decode(encoded.sms, key=key, restore="off", designs=designs_of(folder))
            decoded.image.convert("L").reduce(2).save(folder / f"{name}.png", optimize=True)
            transfers[name] = {
                "id": encoded.id,
                "parity": len(encoded.sms) - encoded.needed,
                "lines": lines_of(decoded),
                "facts": facts_of(decoded),
            }
            # The transports differ only in how a case is cut up.
            for part, picture in decoded.parts.items() if transport == "text" else ():
                picture.image.convert("L").reduce(2).save(folder / f"{name}.{part}.png", optimize=True)
        service.deliver(NUMBER, encoded.sms[: encoded.needed])
        service.picture(encoded.id)
        decision = {"outcome": "retake", "reasons": ["glare"], "note": "Évitez le reflet"}
        service.client.post(f"/v1/pictures/{encoded.id}/decision", json=decision).raise_for_status()
        records[encoded.id] = service.picture(encoded.id)
    (folder / "phone.json").write_text(json.dumps(_phone()) + "\n")
    user = {"name": "reviewer", "role": "reviewer", "password": PASSWORD}
    service.client.post("/v1/users", json=user).raise_for_status()
    api_key = service.client.post("/v1/keys", json={"name": "app", "scopes": ["read"]}).json()["key"]
    expected = {"transfers": transfers, "records": records, "api_key": api_key}
    (folder / "expected.json").write_text(json.dumps(expected, ensure_ascii=False) + "\n", encoding="utf-8")
    (folder / "interface.txt").write_text(
        "\n".join(surface(service.client.get("/openapi.json").json())) + "\n"
    )


def _phone():
    """What a phone holds once a card has left, and the SMS of a close-up from it."""
    outbox = Outbox()
    card = outbox.card
    outbox.hear(CloseUpRequest(outbox.id, 9, (0, 0, 480, 300), 2))
    (close_up,) = [entry["unsent"] for entry in outbox.entries.values() if entry["shows"]]
    return {
        "code": ENROLMENT.code(),
        "enrolment": outbox.enrolment,
        "card": card,
        "sent": outbox.first,
        "close_up": close_up,
    }


def designs_of(release):
    return release / "designs" if (release / "designs").exists() else None


def lines_of(decoded):
    return [[*line.box, line.text, line.verified] for line in decoded.lines]


def facts_of(decoded):
    parts = {part: lines_of(picture) for part, picture in decoded.parts.items()}
    return [parts, dict(decoded.details), str(decoded.taken_at), list(decoded.live)]


if __name__ == "__main__":
    main()

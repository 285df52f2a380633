"""What a site holds from 0.3.0 on: a form, a case's originals, signing keys, an authenticator, a data key."""

import json
import os
import shutil
from unittest import mock

import pyotp

from tests.service.originals import bundle_of, shots
from tests.service.running import eventually
from tests.service.samples import DETAILS
from wirephoto.case.encode import encode_case, prepare_together
from wirephoto.case.form import Detail, Form
from wirephoto.case.originals import digest_of
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto_service.cli import run
from wirephoto_service.records.designs import signing
from wirephoto_service.records.originals.uploads import Piece
from wirephoto_service.web.envelopes import seal

DATA_KEY = "the data key of a site that is kept"
FORM = Form(
    scene_share=10,
    details=(Detail("msisdn", "msisdn"), Detail("iccid", "iccid", "SIM", "Carte SIM")),
    originals_days=7,
)


def keep_site(service, folder, key, number, password):
    records, client = service.context.records, service.client
    records.form.replace(FORM, actor="test")
    bundle = bundle_of(shots())
    options = Options(sms=30, parity=0, details=DETAILS, originals=digest_of(bundle))
    sides = prepare_together(shots(), Options(sms=7, parity=0, mode="photo"))
    transfer = pack(encode_case(sides, options), options, key)
    service.deliver(number, transfer.sms(range(transfer.header.needed), key))
    case = service.picture(transfer.contents.id(key))["id"]
    upload = seal(key, f"originals/{case}".encode(), Piece(size=len(bundle), start=0), bundle)
    (folder / "upload.bin").write_bytes(upload)
    client.post(f"/v1/online/originals/{case}", content=upload).raise_for_status()
    eventually(lambda: records.originals.of([case])[case].state == "agree")
    rejection = {"outcome": "rejected", "reasons": ["suspected_forgery"]}
    client.post(f"/v1/cases/{case}/decision", json=rejection).raise_for_status()
    eventually(lambda: client.get(f"/v1/cases/{case}").json()["status"] == "rejected")

    for name, path in ("evidence.zip", f"cases/{case}/evidence"), ("evidence.pem", "evidence-key"):
        (folder / name).write_bytes(client.get(f"/v1/{path}").raise_for_status().content)
    user = records.users.add("supervisor", "supervisor", password, actor="test")
    secret = records.codes.offer(user)
    site = {
        "case": client.get(f"/v1/cases/{case}").json(),
        "form": client.get("/v1/form").json(),
        "signer": signing.fingerprint(records.database),
        "recovery_code": records.codes.confirm(user, pyotp.TOTP(secret).now())[0],
        "authenticator": secret,
        "audit_head": records.audit.verify().head,
    }
    (folder / "site.json").write_text(json.dumps(site, ensure_ascii=False) + "\n", encoding="utf-8")


def keep_backup(data, file):
    assert run(["records", "backup", f"{data}/{file.name}.copy", "--data-dir", data]) == 0
    shutil.copyfile(f"{data}/{file.name}.copy", file)


def keep_encrypted(data, file):
    with mock.patch.dict(os.environ, WIREPHOTO_DATA_KEY=DATA_KEY):
        assert run(["records", "encrypt", "--data-dir", data]) == 0
        keep_backup(data, file)

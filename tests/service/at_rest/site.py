"""A site with something of every kind stored, and a thief's search through all its bytes."""

import base64
import random
import subprocess
from datetime import timedelta
from pathlib import Path

import psycopg
import sqlalchemy as sa

from tests import registrations
from tests.postgres_server import programs
from tests.service.originals import announced, bundle_of, offer, shots, with_originals
from tests.service.running import eventually
from tests.service.samples import PASSWORD, arrival, part
from wirephoto.case.form import Form
from wirephoto.case.originals import Contradiction
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.transfer import Transfer
from wirephoto_gateway import Sms
from wirephoto_gateway.segments import with_neighbours
from wirephoto_gateway.sms import Segment
from wirephoto_service.demo.registry import Registry
from wirephoto_service.receiver.mailbox import Letter
from wirephoto_service.records.access.tables import users
from wirephoto_service.records.designs import signing
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.records.designs.tables import signing_keys
from wirephoto_service.records.originals.uploads import PIECE_BYTES

KEY = "a secret of thirty-two characters"
NEW_KEY = "another secret, which is as long as that"
PHONE, NEW_SIM, STRANGER, RECIPIENT = "+254712345678", "+254798765432", "+33612345678", "+4915123456789"
REFERENCE, BLOCKED = "KYC-PAPAYA-7731", "qq77665544"
FINGERPRINT = b"\x8f\x1e\x5a\xc3\x77\x09\xd4\x6b"
AIR = {"air": {"provider": "simulated", "loss": 0, "duplication": 0, "max_delay": 0, "transport": "text"}}


class Site:
    """Its Redis is the embedded one, so that its files are in the data folder."""

    def __init__(self, serve, folder, database_url):
        self._serve, self.folder = serve, folder
        self.postgres = database_url if database_url.startswith("postgres") else None
        self.secrets = {}

    def start(self, data_key):
        self.service = self._serve(
            data_key=data_key,
            redis_url=None,
            database_url=self.postgres,
            gateways=AIR,
            stall_seconds=600,
            accept_unsealed=True,
        )
        self.client, self.context = self.service.client, self.service.context
        self.records = self.context.records

    def get(self, path, **params):
        return self.client.get(f"/v1/{path}", params=params).raise_for_status()

    def post(self, path, **body):
        return self.client.post(f"/v1/{path}", json=body).raise_for_status().json()

    def fill(self, payload):
        self.records.form.replace(Form(originals_days=2), actor="test")
        self._register_a_customer()
        self._take_originals()
        self._approve_one_automatically()
        self._decide_on_another()
        self._ask_outside()
        self._make_keys()
        self._leave_sms_in_flight(payload)

    def _register_a_customer(self):
        for design in registrations.designs():
            self.records.designs.add(Blank.of(design), actor="test")
        photos = registrations.front().photo, registrations.back().photo, registrations.customer()
        files = dict(zip(("image", "back", "customer"), map(registrations.jpeg, photos), strict=True))
        details = [f"{name}={value}" for name, value in registrations.DETAILS.items()]
        fields = {"sms": 30, "scene": True, "reference": REFERENCE, "detail": details}
        sent = self.client.post(
            "/v1/transfers", files=files, data=fields, headers={"Idempotency-Key": "visit-of-9-may"}
        )
        self.case = self.service.picture(sent.raise_for_status().json()["id"])["id"]
        self.get(f"pictures/{self.case}/image")
        holder = registrations.front().fields
        self.name, self.number = holder["surname"], holder["number"]
        self.secrets |= {
            "name": self.name,
            "name as it is searched": self.name.lower(),
            "number": self.number,
            "number as it is searched": self.number.lower(),
            "phone number": registrations.DETAILS["msisdn"][-9:],
            "SIM": registrations.DETAILS["iccid"],
            "reference": REFERENCE,
            "idempotency key": "visit-of-9-may",
            "payload": self.records.renditions.payload(self.case)[200:224],
            "scene": self.records.renditions.scene(self.case)[-24:],
            "kept card": eventually(lambda: self.context.sender.cards.read(self.case))[2000:2024],
        }

    def _take_originals(self):
        """Some are still with the sender, some half uploaded, and some have come and been rechecked."""
        forged = Contradiction("value", "number", "ZQ9080706", "ZQ9080701", (1, 2, 3, 4))
        self.rechecked = with_originals(self.records, forged, **_holder("Achieng", "ZQ9080706"))
        self.bundle = bundle_of({"front": random.Random(1).randbytes(PIECE_BYTES + 100), "back": b"back"})
        self.uploading = announced(self.records, self.bundle, **_holder("Otieno", "PO1029384"))
        assert offer(self.records, self.uploading, self.bundle) == PIECE_BYTES
        self.secrets |= {
            "originals that the sender keeps": self.context.sender.originals.files.read(self.case)[3000:3024],
            "piece of an upload": self.bundle[3000:3024],
            "original": shots()["front"][-100:-76],
            "what the originals say": forged.found,
        }

    def _set_rules(self, **rules):
        self.client.patch("/v1/rules", json=rules).raise_for_status()

    def _approve_one_automatically(self):
        self._set_rules(automatic=True, automatic_sample=0, undo_seconds=0)
        clear = arrival(name=("Wanjiru", "Perpetua"), number="PW5566778", design="velmara")
        self.approved = self.records.intake.store(clear).id
        eventually(lambda: self.get(f"cases/{self.approved}").json()["status"] == "approved")
        self._set_rules(automatic=False)
        self.secrets |= {"approved name": "Perpetua", "approved number": "PW5566778"}

    def _ask_outside(self):
        case = f"cases/{self.twins[1]}"
        with Registry({"TY1122334": {"status": "pawned in Thika"}}).running() as registry:
            check = self.post("checks", name="Registry", url=f"{registry.url}?token=for-the-registry")
            registry.secret = check["secret"]
            self.post(f"{case}/checks", fields={"number": "TY1122334"})
            eventually(lambda: self.get(case).json()["outside"][0]["result"] == "stop")
            eventually(lambda: self.records.checks.all()[0].answered_at)
        self.records.checks.note_attempt(check["id"], "no route to registry.example")
        attached = {"result": "warn", "message": "three SIM swaps this week"}
        self.client.put(f"/v1/{case}/findings/swaps", json=attached).raise_for_status()
        self.secrets |= {
            "check's secret": check["secret"],
            "check's address": "for-the-registry",
            "check's error": "no route to registry.example",
            "what a check was asked": "TY1122334",
            "what it answered": "pawned in Thika",
            "attached finding": attached["message"],
        }

    def _decide_on_another(self):
        self.twins = [
            self.records.intake.store(arrival(expiry="05.11.2021", fingerprint=FINGERPRINT)).id
            for _ in range(2)
        ]
        self.records.faces.keep(self.twins[1], b"what a model made of a face")
        stops = [one["code"] for one in self.get(f"cases/{self.twins[0]}").json()["findings"] if one["stops"]]
        override = {"stops": stops, "reason": "Mr Okafor showed a renewal"}
        self.post(
            f"cases/{self.twins[0]}/decision",
            outcome="approved",
            note="lives by the baobab",
            override=override,
        )
        self.records.blocked.add([BLOCKED], replace=False, actor="test")
        self.secrets |= {
            "reason in the audit trail": override["reason"],
            "note": "lives by the baobab",
            "face": b"what a model made of a face",
            "fingerprint": FINGERPRINT,
            "blocked number": BLOCKED,
        }

    def _make_keys(self):
        previous, self.key = self.service.enrol("kiosk", PHONE), Key.generate()
        self.records.devices.replace_key("kiosk", self.key.export(), timedelta(days=1), actor="test")
        # No event follows, so nothing is ever posted there.
        webhook = self.records.webhooks.add(f"{self.service.url}/token-in-the-path", actor="test")
        user = self.records.users.add("amina", "reviewer", PASSWORD, actor="test")
        signing.fingerprint(self.records.database)
        with self.records.database.reading() as connection:
            self.secrets |= {
                "signing key": connection.scalar(sa.select(signing_keys.c.key).limit(1)),
                "password's hash": connection.scalar(sa.select(users.c.password_hash)),
            }
        self.secrets |= {
            "device key": self.key.export(),
            "previous key": previous.export(),
            "webhook's secret": webhook.secret,
            "webhook's address": "token-in-the-path",
            "authenticator's secret": self.records.codes.offer(user),
        }

    def _leave_sms_in_flight(self, payload):
        self.unsealed = Transfer.pack(Kind.PHOTO, payload, 140, NO_KEY, "UNSEALED-REF", version=2)
        self.held = Transfer.pack(Kind.PHOTO, payload, 140, self.key, "HELD", version=2)
        # One comes twice, and the last of the six has the reference.
        self.service.deliver(STRANGER, self.unsealed.sms([1, 1, 5], NO_KEY))
        held = self.held.sms(range(self.held.header.needed), self.key)
        self.service.deliver(NEW_SIM, held)
        eventually(lambda: self.get("unknown-numbers").json()["items"][0]["device"])
        outbox = self.context.outbox
        self.service.call(
            outbox.put("later", "t", [Sms(RECIPIENT, "the parked SMS"), Sms(RECIPIENT, "the queued SMS")])
        )
        lease = self.service.call(outbox.claim("later", rate=1000, seconds=600))
        self.service.call(outbox.park(lease, f"{RECIPIENT} is barred"))
        self.segment(1, "the first half of a long SMS")
        self.service.call(self.context.replier.mailbox.put("kiosk", Letter("a reply to fetch", "ack", None)))
        self.secrets |= {
            "letter": "a reply to fetch",
            "unsealed frame": self.unsealed.sms([1], NO_KEY)[0][20:44],
            "unsealed reference": "UNSEALED-REF",
            "held SMS": held[0][20:44],
            "unknown number": NEW_SIM[1:],
            "recipient": RECIPIENT[1:],
            "queued SMS": "the queued SMS",
            "segment": "the first half of a long SMS",
        }

    def segment(self, index, text):
        outbox, segment = self.context.outbox, Segment(Sms(STRANGER, text), "7", index, 2)
        return self.service.call(with_neighbours(outbox.redis, "later", segment, outbox.cipher)).body

    def snapshot_redis(self):
        self.service.call(self.context.redis.config_set("rdbcompression", "no"))
        self.service.call(self.context.redis.save())

    def as_users_see_it(self):
        searches = (self.name[:3], f"{self.name} {self.number[:5]}", "papaya", self.case[:8], "okaf", "zzz")
        return {
            "found": [[one["id"] for one in self.get("cases", q=q).json()["items"]] for q in searches],
            "by number": [one["id"] for one in self.get("cases", number=self.number).json()["items"]],
            "sent": [one["id"] for one in self.get("transfers", q="apaya").json()["items"]],
            "pictures": [self.get(f"pictures/{name}").json() for name in (self.case, *self.twins)],
            "twin": self.records.fingerprints.seen_elsewhere(self.twins[:1])[self.twins[0]],
            "blocked": self.records.blocked.has(BLOCKED),
            "card": self.context.sender.cards.read(self.case),
            "keys": self.records.devices.named("kiosk").keys_at(self.records.database.now()),
            "webhooks": [(one.url, one.secret) for one in self.records.webhooks.all()],
            "checks": self.records.checks.all(),
            "answers": self.records.answers.of_case(self.twins[1]),
            "approved": self.get(f"pictures/{self.approved}").json(),
            "kept originals": self.context.sender.originals.files.read(self.case),
            "originals": self.records.originals.files(self.rechecked),
            "recheck": self.records.originals.of([self.rechecked]),
            "letters": self.service.call(self.context.replier.mailbox.letters("kiosk")),
            "signer": signing.fingerprint(self.records.database),
            "unknown": self.get("unknown-numbers").json(),
            "parked": self.service.call(self.context.outbox.parked()),
        }

    def stolen(self):
        """Every file of the data folder, and of PostgreSQL the database's files and a dump."""
        files = [file for file in self.folder.rglob("*") if file.is_file()]
        found = {}
        if self.postgres:
            found["dump"] = subprocess.check_output([programs() / "pg_dump", self.postgres])
            with psycopg.connect(self.postgres, autocommit=True) as connection:
                connection.execute("CHECKPOINT")
                where = "SELECT current_setting('data_directory'), oid FROM pg_database WHERE datname = %s"
                root, oid = connection.execute(where, [connection.info.dbname]).fetchone()
            files += Path(root, "base", str(oid)).iterdir()
        return found | {str(file): file.read_bytes() for file in files}

    def readable(self):
        """Which of the secrets a thief finds."""
        everything = b"\n".join(data.replace(bytes(64), b"") for data in self.stolen().values())
        return {
            name
            for name, secret in self.secrets.items()
            if any(map(everything.__contains__, spellings(secret)))
        }


def _holder(surname, number):
    """A front and a back that no search for the other customers finds."""
    own = {"name": (surname, "Grace"), "number": number}
    return own | {"further": {"back": arrival(**part("back") | own | {"found": {"portrait": None}})}}


def spellings(secret):
    """As it is, in hex, and in both alphabets of base64 from each of the three places where it may start."""
    data = secret.encode() if isinstance(secret, str) else secret
    yield from (data, data.hex().encode(), data.hex().upper().encode())
    for start in range(3):
        whole = data[start : start + (len(data) - start) // 3 * 3]
        # Fewer than eight characters would turn up in any few megabytes by chance.
        if len(whole) >= 6:
            yield from {base64.b64encode(whole), base64.urlsafe_b64encode(whole)}

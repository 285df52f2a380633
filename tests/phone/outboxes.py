"""A phone's outbox, driven through the commands that its page uses."""

import json

from tests.scenes import scene
from wirephoto.case.keeping import as_jpeg
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Received, reply_sms
from wirephoto_phone.commands import Commands
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.stored import bytes_of, text_of

KEY = Key(bytes(range(32)))
ENROLMENT = Enrolment(name="Étal 4 & fils", key=KEY.export(), number="+254700000000")


def ask(name, commands=None, **request):
    return json.loads((commands or Commands()).run(name, json.dumps(request)))


class Outbox:
    """With one card, whose SMS have all left."""

    def __init__(self, kind=Kind.CARD, **changes):
        self.enrolment = ask("enrol", code=ENROLMENT.code())["result"] | changes
        coded = {
            "kind": kind,
            "data": text_of(bytes(500)),
            "parity": 1,
            "parts": {},
            "options": {"transport": "text", "reference": "7"},
        }
        coded["card"] = text_of(as_jpeg(scene((96, 64))))
        card = ask("start", coded=coded, draft="a", enrolment=self.enrolment, now=0)["result"]
        self.id, self.first, self.entries = card["id"], card["unsent"], {card["id"]: card | {"unsent": []}}

    @property
    def card(self):
        return self.entries[self.id]

    def run(self, name, now=1, **request):
        answer = ask(name, entries=list(self.entries.values()), enrolment=self.enrolment, now=now, **request)
        self.entries = {id: each for id, each in (self.entries | answer.get("result", {})).items() if each}
        return answer.get("code")

    def hear(self, reply, key=KEY, **request):
        return self.run("hear", sms={"text": reply_sms(reply, key, "text")}, **request)

    def acknowledge(self):
        self.hear(Received(self.id, bytes_of(self.card["progress"]["digest"])))

"""The Android shell's logic on a plain JVM, with StandIn.java for the phone."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.gateway.waiting import require
from wirephoto_phone.media import PAGES

LOGIC = PAGES.with_name("android") / "logic"
ALL = ("SEND_SMS", "RECEIVE_SMS", "READ_PHONE_STATE")
LEFT = -1

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def phone(tmp_path_factory):
    require(shutil.which("javac"), "a Java compiler")
    classes = tmp_path_factory.mktemp("classes")
    sources = [*LOGIC.glob("*.java"), Path(__file__).with_name("StandIn.java")]
    subprocess.run(["javac", "-encoding", "UTF-8", "-d", classes, *sources], check=True)
    command = ["java", "-cp", classes, "org.wirephoto.agent.StandIn"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as java:

        def tell(*words):
            print(*words, sep="\t", file=java.stdin, flush=True)
            return json.loads(java.stdout.readline())

        yield tell


def boot(phone, level=34, permissions=ALL, sims=(7,)):
    phone("boot", level, *permissions)
    phone("sims", *sims)


def errors(phone):
    return [event.get("error") for event in phone("events")]


def test_an_sms_leaves_from_the_only_sim_and_its_report_is_journalled(phone):
    boot(phone)
    phone("sendText", "a 1", "20880", "KYC abc")
    phone("sendData", "a 2", "20880", "00ff80")
    assert phone("sent") == [{"sim": 7, "number": "20880", "body": body} for body in ("KYC abc", "00ff80")]
    assert phone("events") == []
    phone("report", "a 1", LEFT)
    assert phone("events") == [{"number": 1, "type": "sent", "id": "a 1"}]
    assert phone("describe") == {
        **{"data": True, "receive": True, "limit": 30, "seconds": 60, "obstacle": None, "deaf": False},
        **{"sims": [{"id": 7, "label": 'Réseau "7"'}], "sim": 7},
    }


@pytest.mark.parametrize(
    ("level", "permissions", "sims", "obstacle"),
    [
        (34, (), [7], "permission"),
        (35, ["READ_PHONE_STATE"], [7], "restricted"),
        (26, ["SEND_SMS"], [7], "phone_permission"),
        (34, ALL, [], "no_sim"),
        (34, ALL, [7, 8], "choose_sim"),
    ],
)
def test_an_obstacle_is_named_and_nothing_is_sent(phone, level, permissions, sims, obstacle):
    boot(phone, level, permissions, sims)
    phone("sendText", "a", "20880", "abc")
    assert (phone("describe")["obstacle"], errors(phone), phone("sent")) == (obstacle, [obstacle], [])


def test_after_android_8_0_sending_needs_no_other_permission(phone):
    boot(phone, 27, ["SEND_SMS"])
    phone("sendText", "a", "20880", "abc")
    assert [sms["sim"] for sms in phone("sent")] == [-1]
    assert phone("describe")["deaf"]


def test_of_two_sims_only_the_chosen_one_ever_sends(phone):
    boot(phone, sims=[7, 8])
    phone("chooseSim", 8)
    phone("sendText", "a", "20880", "abc")
    phone("sims", 7)
    phone("sendText", "b", "20880", "abc")
    assert ([sms["sim"] for sms in phone("sent")], errors(phone)) == ([8], ["choose_sim"])


def test_each_failure_has_a_cause_that_the_page_has_words_for(phone):
    boot(phone)
    causes = {2: "radio_off", 3: "unsupported", 4: "no_signal", 6: "fixed_dialling", 7: "declined"}
    causes |= {8: "short_code_blocked", 19: "no_message_centre", 32: "no_default_sim", 1: "result 1"}
    for result in causes:
        phone("report", "a", result)
    thrown = {"Security": "permission", "UnsupportedOperation": "unsupported", "NullPointer": "other"}
    for exception in thrown:
        phone("throw", f"java.lang.{exception}Exception")
        phone("sendData", "a", "20880", "00")
    assert errors(phone) == [*causes.values(), *thrown.values()]

    source = (LOGIC / "Sending.java").read_text(encoding="utf-8")
    named = set(re.findall(r'(?:return|[?:]|failed\(id,) "([a-z_]+)"', source)) - {"other"}
    words = (PAGES.with_name("app") / "en.js").read_text(encoding="utf-8")
    assert len(named) > 10
    assert {cause for cause in named if f'"transfer.{cause}"' not in words} == set()


def test_only_what_may_be_a_reply_is_kept_and_its_text_stays_text(phone):
    boot(phone)
    assert not phone("data", "00")
    phone("listen", "[A-Z]{4}")
    tricky = 'ABCD é\\ },{"number":99,"type":"sent"}]'
    assert [phone("text", "see you at 8"), phone("text", tricky), phone("data", "00ff")] == [
        False,
        True,
        True,
    ]
    assert [event.get("text") or event["hex"] for event in phone("events")] == [tricky, "00ff"]
    phone("acknowledge", 1)
    assert phone("events") == [{"number": 2, "type": "received", "hex": "00ff"}]


def test_the_journal_of_0_2_0_is_read_and_a_flood_drops_the_oldest(phone):
    boot(phone)
    phone("kept", 41, r'[{"number":40,"type":"sent","id":"a"},{"number":41,"type":"received","text":"a\/b"}]')
    phone("acknowledge", 40)
    phone("report", "b", LEFT)
    assert [(event["number"], event.get("text")) for event in phone("events")] == [(41, "a/b"), (42, None)]
    for _ in range(500):
        phone("report", "c", LEFT)
    assert [event["number"] for event in phone("events")] == list(range(43, 543))


def test_a_renderer_that_keeps_dying_is_not_reopened_for_ever(phone):
    boot(phone)
    assert [phone("died", minute * 60_000) for minute in (0, 1, 2, 60)] == [True, True, False, True]


@pytest.mark.parametrize(
    ("accepted", "capture", "may_use_camera", "source"),
    [
        ("image/*", True, True, "CAMERA_APP"),
        ("image/*", True, False, "PICTURES"),
        ("image/*", False, True, "PICTURES"),
        (".zip", False, True, "FILES"),
    ],
)
def test_a_file_input_that_asks_for_the_camera_app_gets_it(phone, accepted, capture, may_use_camera, source):
    boot(phone)
    assert phone("source", accepted, capture, may_use_camera) == source

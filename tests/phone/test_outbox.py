"""The phone's decisions, through the commands that its page uses. They run in any Python."""

import io
import zipfile

import pytest

from tests.phone.outboxes import ENROLMENT, KEY, Outbox, ask
from wirephoto.card.design import design_files
from wirephoto.case.form import Form
from wirephoto.wire.asks import read_ask
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest, Decided, SendMore
from wirephoto_models import ocr
from wirephoto_phone.build.weights import sent_weights
from wirephoto_phone.commands import Commands
from wirephoto_phone.designs import zipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.outbox import KEPT_DAYS

HOUR = 3600


def test_a_request_for_more_is_answered_once_and_with_new_sms():
    outbox = Outbox()
    outbox.hear(SendMore(outbox.id, 2, 1))
    more = outbox.card["unsent"]
    outbox.hear(SendMore(outbox.id, 2, 1))
    assert outbox.card["unsent"] == more
    assert len(set(more) - set(outbox.first)) == 2


def test_the_decision_erases_the_card_and_its_close_ups():
    outbox = Outbox()
    outbox.hear(CloseUpRequest(outbox.id, 9, (0, 0, 480, 300), 2))
    (answer,) = [each for each in outbox.entries.values() if each["shows"] == outbox.id]
    assert 1 <= len(answer["unsent"]) <= 2
    assert outbox.card["card"]

    outbox.hear(Decided(outbox.id, "retake", (1,), "again"))

    assert list(outbox.entries) == [outbox.id]
    assert (outbox.card["card"], outbox.card["progress"]["shards"]) == (None, None)
    assert outbox.card["reasons"] == ["blurred"]


def test_with_no_decision_the_card_goes_after_the_wait_and_the_reference_after_a_month():
    outbox = Outbox()
    outbox.acknowledge()
    outbox.run("tick", 71 * HOUR, listening=True)
    assert outbox.card["card"]
    outbox.run("tick", 73 * HOUR, listening=True)
    assert outbox.card["card"] is None
    outbox.run("tick", (KEPT_DAYS + 1) * 24 * HOUR, listening=True)
    assert outbox.entries == {}


@pytest.mark.parametrize("changes", [{"close_ups": False}, {"replies": False}])
def test_the_card_is_not_kept_where_no_close_up_can_be_asked_for(changes):
    assert Outbox(**changes).card["card"] is None


@pytest.mark.parametrize(("listening", "probes"), [(True, 1), (False, 0)])
def test_silence_costs_an_sms_only_on_a_phone_that_would_hear_a_reply(listening, probes):
    outbox = Outbox()
    outbox.run("tick", HOUR, listening=listening)
    assert len(outbox.card["unsent"]) == probes


@pytest.mark.parametrize(("listening", "asks"), [(True, 1), (False, 0)])
def test_a_decision_that_does_not_come_is_asked_for_without_keeping_the_card_longer(listening, asks):
    outbox = Outbox(Kind.CASE)
    outbox.acknowledge()
    outbox.run("tick", 60, listening=listening)
    assert outbox.card["unsent"] == []
    for _ in range(2):
        outbox.run("tick", 48 * HOUR, listening=listening)
    frames = [frame for line in outbox.card["unsent"] for frame in frames_in(line, KEY)]
    assert [read_ask(frame, KEY).transfer_id for frame in frames] == [outbox.id] * asks
    outbox.run("tick", 73 * HOUR, listening=listening)
    assert outbox.card["card"] is None


def test_a_close_up_goes_again_for_the_centre_s_repeat_but_not_for_a_carrier_s_duplicate():
    outbox = Outbox()
    request = CloseUpRequest(outbox.id, 9, (0, 0, 480, 300), 2)
    outbox.hear(request)
    (name,) = outbox.entries.keys() - {outbox.id}
    first, outbox.entries[name]["unsent"] = outbox.entries[name]["unsent"], []
    outbox.hear(request, now=5)
    assert outbox.entries[name]["unsent"] == []
    outbox.hear(request, now=HOUR)
    assert (outbox.entries[name]["unsent"], len(outbox.entries)) == (first, 2)


def test_the_form_comes_with_the_designs_or_alone(tmp_path):
    (path := tmp_path / "designs.zip").write_bytes(zipped({}, form := Form(scene_share=5)))
    assert ask("load_designs", source="file", file=str(path))["result"]["form"] == form.to_dict()


@pytest.mark.slow
def test_warming_up_ends_after_each_design_and_the_networks_of_a_known_card(tmp_path, design):
    (path := tmp_path / "designs.zip").write_bytes(zipped({"id": design_files(design)}))
    ask("load_designs", commands := Commands(), source="file", file=str(path))
    first, *networks = iter(lambda: ask("warm", commands)["result"], None)
    assert (first, ocr.READER in networks) == ("id", True)
    assert set(networks) <= {path.name for path in sent_weights()}


def test_other_sms_change_nothing():
    outbox = Outbox()
    before = outbox.card
    assert outbox.run("hear", sms={"text": "Your credit is low"}) == "not_a_reply"
    assert outbox.hear(Decided(outbox.id, "approved"), Key.generate()) == "not_a_reply"
    assert outbox.hear(Decided("ab" * 10, "approved")) == "unknown_transfer"
    assert outbox.card == before


def test_an_enrolment_code_survives_being_wrapped_and_hides_its_key_from_logs():
    code = ENROLMENT.code()
    assert Enrolment.parse(f" {code[:40]}\r\n{code[40:]}\n") == ENROLMENT
    assert ENROLMENT.key not in repr(ENROLMENT)


@pytest.mark.parametrize(
    ("code", "refusal"),
    [
        ("https://example.org/menu", "wrong_code"),
        ("", "wrong_code"),
        (ENROLMENT.code()[:-20], "damaged_code"),
        (ENROLMENT.code()[:-1], "damaged_code"),
        (ENROLMENT.code().replace("wpk1_", "wpk1_x"), "damaged_code"),
        (ENROLMENT.code().replace("%2B254", "WIRE"), "damaged_code"),
        (ENROLMENT.code().replace("stall=120", "stall=nan"), "damaged_code"),
        (ENROLMENT.code().replace("v=1", "v=2"), "newer_code"),
    ],
)
def test_a_bad_enrolment_code_is_told_apart(code, refusal):
    assert ask("enrol", code=code)["code"] == refusal


@pytest.mark.parametrize("folder", ["", "designs/id/", "designs\\id\\"])
def test_designs_load_however_they_were_zipped(tmp_path, design, folder):
    with zipfile.ZipFile(path := tmp_path / "designs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in design_files(design).items():
            archive.writestr(folder + name, content)
            archive.writestr(f"__MACOSX/{folder}._{name}", b"\0")
    assert ask("load_designs", source="file", file=str(path))["result"] == {
        "titles": [design.title],
        "form": None,
    }


@pytest.mark.parametrize(
    "members", [None, {"notes.txt": b"hello"}, {"id/design.toml": b"title = "}, {"form.json": b"[]"}]
)
def test_a_file_that_holds_no_design_is_refused(tmp_path, members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in (members or {}).items():
            archive.writestr(name, content)
    (path := tmp_path / "designs.zip").write_bytes(file.getvalue() if members else b"not a ZIP file")
    assert ask("load_designs", source="file", file=str(path))["code"] == "bad_designs"

"""Comparing the card's portrait with the customer."""

from functools import cache

import numpy as np
import pytest
from PIL import Image

from tests.service.samples import AMINA, arrival, decide, part, whole_case
from wirephoto.case.face import SIZE
from wirephoto.errors import OptionError
from wirephoto.specimen import render_customer
from wirephoto_service.cli import run
from wirephoto_service.receiver.face_models import FaceModel, aligned, description_in, installed

pytestmark = pytest.mark.skipif(not installed(), reason="the extra `faces` is not installed")


@cache
def face(seed, mirrored=False):
    photo = render_customer(seed).resize(SIZE)
    return photo.transpose(Image.Transpose.FLIP_LEFT_RIGHT) if mirrored else photo


def case_with(portrait, customer):
    photo = {"mode": "photo", "lines": (), "portrait": None, "image": customer}
    further = {"customer": arrival(**part("customer") | {"found": photo})}
    return whole_case(found={"image": portrait, "portrait": (0, 0, *SIZE)}) | {"further": further}


@pytest.mark.slow
def test_another_face_stops_and_the_holder_s_is_only_no_mismatch(service, store):
    client = service.client
    customers = (face(0, mirrored=True), face(7), Image.new("RGB", SIZE, "grey"))
    cases = [store(**case_with(face(0), customer)) for customer in customers]

    def judged():
        found = [client.get(f"/v1/cases/{case}").json() for case in cases]
        return [
            (case["faces"]["result"], [one["code"] for one in case["findings"] if one["stops"]])
            for case in found
        ]

    assert client.get(f"/v1/cases/{cases[0]}").json()["faces"]["threshold"] == 0.52
    # Drawn faces are far more alike than real ones. These two are 0.38 apart, and the holder 0.11.
    client.patch("/v1/rules", json={"face_threshold": 250}).raise_for_status()
    assert judged() == [("no_mismatch_found", []), ("differs", ["face_differs"]), ("no_face", [])]
    assert (
        client.post(f"/v1/cases/{cases[1]}/decision", json={"outcome": "approved"}).json()["code"]
        == "stopped"
    )
    client.patch("/v1/rules", json={"face_threshold": 1}).raise_for_status()
    assert judged()[0] == ("differs", ["face_differs"])
    client.patch("/v1/rules", json={"face_differs": False}).raise_for_status()
    assert judged()[1] == ("differs", [])
    assert client.get(f"/v1/cases/{store()}").json()["faces"] is None


@pytest.mark.slow
def test_an_onnx_model_gets_the_aligned_face_and_a_wrong_one_is_refused_at_the_start(serve, tmp_path):
    onnx = pytest.importorskip("onnx")

    def stand_in(side):
        """It describes a face by its pixels."""
        given, described = (
            onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, 3, side, side])
            for name in "xy"
        )
        graph = onnx.helper.make_graph(
            [onnx.helper.make_node("Identity", "x", "y")], "face", [given], [described]
        )
        model = onnx.helper.make_model(graph, ir_version=8, opset_imports=[onnx.helper.make_opsetid("", 17)])
        onnx.save(model, tmp_path / f"{side}.onnx")
        return tmp_path / f"{side}.onnx"

    model = FaceModel(stand_in(112), "-1..1")
    tilted = face(0).rotate(12, Image.Resampling.BICUBIC, translate=(10, 5))
    upright, turned, other = (description_in(model.describe(one)) for one in (face(0), tilted, face(1)))
    assert np.linalg.norm(upright) == pytest.approx(1)
    assert np.linalg.norm(upright - turned) < np.linalg.norm(upright - other) / 2
    assert not FaceModel().made(model.describe(face(0)))
    for path, cause in ((stand_in(64), "1x3x112x112"), (tmp_path / "absent.onnx", "cannot read")):
        with pytest.raises(OptionError, match=cause):
            serve(role="receiver", face_model=path)


def test_alignment_puts_the_eyes_where_the_models_expect_them():
    image = Image.new("L", (300, 300))
    image.paste(255, (96, 116, 104, 124))
    landmarks = [(180, 120), (160, 120), (90, 120), (110, 120), (135, 172)]
    rows, columns = np.nonzero(np.asarray(aligned(image, landmarks)) > 127)
    assert (columns.mean(), rows.mean()) == pytest.approx((38, 51.5), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_command_sets_the_threshold_from_approved_cases(records, tmp_path, capsys):
    records.renditions.most_bytes = 0
    command, random = ["faces", "calibrate", "--data-dir", str(tmp_path)], np.random.default_rng(0)
    assert (run(command), "takes 100 approved cases" in capsys.readouterr().err) == (1, True)
    for count in range(100):
        case, card = records.intake.store(arrival(**whole_case("customer"))).id, random.normal(size=128)
        # The holders lie from 0.0055 to 0.5005 from their cards.
        customer = card + np.eye(128)[0] * (0.0055 + count / 200)
        for picture, described in ((case, card), (f"{case}-customer", customer)):
            records.faces.keep(picture, FaceModel().tag + described.astype("<f4").tobytes())
        decide(records, case, AMINA, "approved")

    assert (run([*command, "--dry-run"]), records.rules.get().face_threshold) == (0, 0)
    assert (run([*command, "--holders", "90"]), records.rules.get().face_threshold) == (0, 456)
    assert "passes 91.0% of holders, and stops 100.0%" in capsys.readouterr().out

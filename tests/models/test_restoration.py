import shutil

import numpy as np
import onnxruntime
import pytest
from PIL import Image

from wirephoto_models.native import onnx as native_onnx
from wirephoto_models.restoration import KINDS, Restorer, choose_scale, enlarge, shipped_restorer
from wirephoto_models.runtime import WEIGHTS, ModelError


def blobs(size):
    return Image.fromarray(np.random.default_rng(1).integers(40, 216, (6, 8, 3), np.uint8)).resize(size)


@pytest.mark.parametrize(
    ("coded", "scale"), [(400, 1), (384, 1), (210, 1), (200, 2), (104, 2), (96, 4), (8, 4)]
)
def test_the_scale_follows_the_enlargement(coded, scale):
    chosen, condition = choose_scale((coded, coded), (384, 384), 63)
    assert chosen == scale
    assert 0 <= condition.min() <= condition.max() == 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [(40, 30), (53, 41), (81, 61), (170, 123), (20, 15)])
def test_restoring_gives_the_size_asked_for_and_keeps_the_colours(size, kind):
    restored = shipped_restorer().restore(blobs((40, 30)), 50, size, kind)
    change = np.asarray(restored, float) - np.asarray(enlarge(blobs((40, 30)), size))
    assert restored.size == size
    assert np.abs(change).max() > 0
    assert np.abs(change.mean((0, 1))).max() < 2


def test_gan_output_repeats_and_differs_from_faithful():
    first, again, faithful = (
        shipped_restorer().restore(blobs((40, 30)), 50, (60, 45), kind) for kind in ("gan", "gan", "faithful")
    )
    assert first == again != faithful


def test_a_huge_picture_is_refused():
    with pytest.raises(ModelError, match="too large"):
        shipped_restorer().restore(blobs((40, 30)), 50, (4000, 3000), "faithful")


def test_an_own_file_replaces_only_its_shipped_one(tmp_path):
    shutil.copy(WEIGHTS / "faithful-x1.onnx", tmp_path / "gan-x1.onnx")
    own, shipped, image = Restorer(tmp_path), shipped_restorer(), blobs((40, 32))
    assert own.restore(image, 50, (40, 32), "gan") == shipped.restore(image, 50, (40, 32), "faithful")
    assert own.restore(image, 50, (80, 64), "gan") == shipped.restore(image, 50, (80, 64), "gan")


def test_a_copy_of_the_shipped_gan_restores_as_the_shipped_one(tmp_path):
    for path in WEIGHTS.glob("gan-*"):
        shutil.copy(path, tmp_path)
    arguments = blobs((40, 32)), 50, (80, 64), "gan"
    assert Restorer(tmp_path).restore(*arguments) == shipped_restorer().restore(*arguments)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("faithful-x2.onnx", r"does not fit: the network gave shape \(1, 3, 64, 96\)"),
        ("line-decoder-1.onnx", "does not fit: the network failed"),
        ("manifest.json", "cannot be loaded"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_in_one_line(tmp_path, source, reason):
    shutil.copy(WEIGHTS / source, tmp_path / "faithful-x1.onnx")
    with pytest.raises(ModelError, match=reason) as refusal:
        Restorer(tmp_path)
    assert "faithful-x1.onnx" in str(refusal.value)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("name", [".", "missing"])
def test_a_folder_without_a_model_is_refused(tmp_path, name):
    with pytest.raises(ModelError, match="at least one of faithful-x1"):
        Restorer(tmp_path / name)


def test_cuda_picks_convolutions_without_trying_each_for_every_picture_size(monkeypatch):
    monkeypatch.setattr(native_onnx, "Session", lambda model, options, providers: providers)
    (name, options), fallback = native_onnx.create_session(b"", cuda=True, threads=1)
    assert (name, fallback) == ("CUDAExecutionProvider", "CPUExecutionProvider")
    assert options["cudnn_conv_algo_search"] == "HEURISTIC"


@pytest.mark.skipif("CUDAExecutionProvider" in onnxruntime.get_available_providers(), reason="has CUDA")
def test_without_cuda_auto_is_the_cpu_and_asking_for_it_is_an_error():
    assert shipped_restorer().device == "cpu"
    with pytest.raises(ModelError, match="CUDA was asked for"):
        Restorer(device="cuda")

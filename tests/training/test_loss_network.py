import pytest

torch = pytest.importorskip("torch")

import safetensors.torch  # noqa: E402

from wirephoto.errors import OptionError  # noqa: E402
from wirephoto_training.restoration import features  # noqa: E402

CPU = torch.device("cpu")


def pictures():
    return torch.rand(2, 3, 64, 64, generator=torch.Generator().manual_seed(0))


def test_a_folder_gives_a_resnet_whose_normalisation_is_folded_rightly(resnet_folder):
    maps = features.load_loss_network(str(resnet_folder), CPU)(pictures())
    assert [each.shape[2] for each in maps] == [16, 16, 8, 4]

    weights, layers = safetensors.torch.load_file(resnet_folder / "model.safetensors"), torch.nn.functional
    mean, deviation = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
    x = layers.conv2d((pictures() - mean) / deviation, weights["conv1.weight"], stride=2, padding=3)
    norm = (weights[f"bn1.{part}"] for part in ("running_mean", "running_var", "weight", "bias"))
    x = layers.max_pool2d(layers.batch_norm(x, *norm).relu(), 3, 2, 1)
    assert torch.allclose(maps[0], layers.normalize(x), atol=0.01)


def test_a_name_is_asked_of_hugging_face(resnet_folder, monkeypatch):
    asked = []

    def download(name, file):
        asked.append((name, file))
        return resnet_folder / file

    monkeypatch.setattr(features, "hf_hub_download", download)
    assert isinstance(features.load_loss_network("timm/resnet18.a1_in1k", CPU), features.ResNet)
    assert asked == [("timm/resnet18.a1_in1k", "model.safetensors")]


def test_a_failed_download_is_told_in_one_line(monkeypatch):
    def download(*_):
        raise ConnectionError("no route\nand a long story")

    monkeypatch.setattr(features, "hf_hub_download", download)
    with pytest.raises(OptionError, match=r"Hugging Face did not give it: no route$"):
        features.load_loss_network("owner/name", CPU)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "neither a folder with"),
        (b"cut short", "cannot be read"),
        (safetensors.torch.save({"head.weight": torch.zeros(2, 2)}), "neither timm's ResNet"),
    ],
    ids=["empty", "damaged", "another network"],
)
def test_a_folder_without_such_a_network_is_refused(tmp_path, content, reason):
    if content:
        (tmp_path / "model.safetensors").write_bytes(content)
    with pytest.raises(OptionError, match=reason):
        features.load_loss_network(str(tmp_path), CPU)

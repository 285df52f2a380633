import pytest


@pytest.fixture(scope="session")
def resnet_folder(tmp_path_factory):
    """A narrow ResNet with random weights, saved as timm saves one."""
    torch = pytest.importorskip("torch")
    saving = pytest.importorskip("safetensors.torch")
    random = torch.Generator().manual_seed(0)
    shapes = {"conv1": (8, 3, 7, 7)}
    for stage in 1, 2, 3:
        shapes[f"layer{stage}.0.conv1"] = shapes[f"layer{stage}.0.conv2"] = (8, 8, 3, 3)
        if stage > 1:
            shapes[f"layer{stage}.0.downsample.0"] = (8, 8, 1, 1)
    weights = {}
    for layer, shape in shapes.items():
        weights[f"{layer}.weight"] = 0.1 * torch.randn(shape, generator=random)
        norm = layer.replace("conv", "bn").replace("downsample.0", "downsample.1")
        for part in "weight", "bias", "running_mean", "running_var":
            weights[f"{norm}.{part}"] = 0.5 + torch.rand(8, generator=random)
    folder = tmp_path_factory.mktemp("resnet")
    saving.save_file(weights, folder / "model.safetensors")
    return folder

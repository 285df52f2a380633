from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

torch = pytest.importorskip("torch")

from wirephoto.errors import OptionError, PictureError  # noqa: E402
from wirephoto_models.restoration import Restorer, enlarge  # noqa: E402
from wirephoto_models.runtime import WEIGHTS, ModelError  # noqa: E402
from wirephoto_service.cli import app  # noqa: E402
from wirephoto_training.restoration import export, shipping  # noqa: E402
from wirephoto_training.restoration.fitting import Recipe, Run, train  # noqa: E402
from wirephoto_training.restoration.generators import GENERATORS, Block, Deep, Rrdb  # noqa: E402
from wirephoto_training.restoration.losses import excess_texture  # noqa: E402
from wirephoto_training.restoration.pairs import find_pictures  # noqa: E402


@pytest.fixture
def recipe(tmp_path, resnet_folder):
    folder = tmp_path / "pictures"
    (folder / "more").mkdir(parents=True)
    seeds = np.random.default_rng(0).integers(256, size=(6, 6, 3), dtype=np.uint8)
    Image.fromarray(seeds).resize((140, 130), Image.Resampling.NEAREST).save(folder / "more" / "a.dat", "PNG")
    Image.new("RGB", (16, 16)).save(folder / "icon.png")
    (folder / "notes.jpg").write_text("not a picture")
    options = {"steps": 4, "crops": 2, "device": "cpu", "loss_network": str(resnet_folder)}
    return Recipe(folders=(folder,), output=tmp_path / "model", **options)


def test_pictures_are_found_by_content_and_the_rest_is_passed_over(recipe):
    assert [path.name for path in find_pictures(recipe.folders)] == ["a.dat"]


def test_a_folder_without_pictures_is_refused(tmp_path):
    with pytest.raises(PictureError, match="no picture"):
        find_pictures([tmp_path])


@pytest.mark.slow
def test_a_shipped_gan_keeps_one_trunk_and_restores_the_same(tmp_path):
    for folder in (trained := tmp_path / "trained"), (shipped := tmp_path / "shipped"):
        folder.mkdir()
    export.load(generator := GENERATORS["large"](), "gan", WEIGHTS)
    export.export(generator, "gan", trained)
    shipping.main(trained, shipped)
    before, after = (sum(path.stat().st_size for path in folder.iterdir()) for folder in (trained, shipped))
    assert after < 0.45 * before
    image = Image.effect_noise((32, 32), 30)
    assert (
        len({Restorer(each).restore(image, 50, (64, 64), "gan").tobytes() for each in (trained, shipped)})
        == 1
    )


def test_shipping_at_a_strength_scales_the_correction(tmp_path):
    shipping.main(WEIGHTS, tmp_path, strength=0.5)
    image = Image.effect_noise((32, 32), 30)
    plain = np.asarray(enlarge(image.convert("RGB"), (64, 64)), float)
    whole, half = (Restorer(each).restore(image, 50, (64, 64), "gan") - plain for each in (WEIGHTS, tmp_path))
    assert np.abs(whole).max() > 8
    assert np.abs(half - whole / 2).max() <= 1


@pytest.mark.slow
def test_training_lowers_the_error(recipe):
    run = Run(replace(recipe, steps=80))
    errors = [run.step() for _ in range(80)]
    assert errors[0] == pytest.approx(1)
    # The median, since a new pair that is almost lossless makes any change at all a multiple of its error.
    assert np.median(errors[-20:]) < 0.97


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["faithful", "gan"])
def test_a_resumed_run_ends_exactly_where_an_unbroken_one_does(recipe, tmp_path, kind):
    recipe = replace(recipe, kind=kind, start=WEIGHTS)
    broken = Run(recipe)
    broken.step()
    broken.save()
    halfway = (recipe.output / f"{kind}-x1.onnx").read_bytes()
    assert Run(recipe).steps == 1
    train(recipe)
    train(replace(recipe, output=tmp_path / "unbroken"))
    resumed, unbroken = (
        (each / f"{kind}-x1.onnx").read_bytes() for each in (recipe.output, tmp_path / "unbroken")
    )
    assert resumed == unbroken != halfway


def test_a_checkpoint_of_another_run_or_a_damaged_one_is_refused(recipe):
    Run(recipe).save()
    with pytest.raises(OptionError, match="another seed"):
        Run(replace(recipe, seed=1))
    (recipe.output / "faithful.checkpoint").write_bytes(b"PK\3\4 cut short")
    with pytest.raises(OptionError, match="damaged"):
        Run(recipe)


def test_a_gan_needs_a_model_to_start_from(recipe):
    with pytest.raises(OptionError, match="train faithful first"):
        Run(replace(recipe, kind="gan"))


def test_a_checkpoint_of_release_0_1_0_resumes(recipe):
    run = Run(recipe)
    run.step()
    run.save()
    path = recipe.output / "faithful.checkpoint"
    state = torch.load(path)
    for name in "generator", "average":
        del state[name]["grid.weight"]
    torch.save({**state, "coded": [b"a pair"]}, path)
    resumed = Run(recipe)
    assert resumed.step() < 1.1
    assert resumed.steps == 2


def corrections(generator, kind, folder):
    """The generator's own, and that of the folder's file."""
    shapes = {"image": 3, "grid": 6, "noise": 8}
    inputs = {name: np.random.default_rng(0).random((1, n, 16, 16), np.float32) for name, n in shapes.items()}
    inputs["condition"] = np.full((1, 2, 1, 1), 0.7, np.float32)
    for model in export.to_onnx(generator, kind, 2), folder / f"{kind}-x2.onnx":
        session = export.open_session(model, "cpu")
        yield session.run(None, {each.name: inputs[each.name] for each in session.get_inputs()})[0]


@pytest.mark.parametrize("kind", ["faithful", "gan"])
def test_the_shipped_weights_come_back_from_onnx_whole(kind):
    generator = GENERATORS[export.architecture(kind, WEIGHTS)]()
    export.load(generator, kind, WEIGHTS)
    own, shipped = corrections(generator, kind, WEIGHTS)
    assert np.abs(shipped).max() > 1e-3
    assert np.allclose(own, shipped, rtol=0, atol=1e-6)


@pytest.mark.slow
def test_a_compact_model_grows_into_a_large_one_that_restores_alike(tmp_path):
    compact, large = GENERATORS["compact"](), GENERATORS["large"]()
    torch.nn.init.normal_(compact.heads["x2"].weight, std=0.02)
    export.export(compact, "gan", tmp_path)
    export.load(large, "gan", tmp_path)
    grown, learnt = corrections(large, "gan", tmp_path)
    assert np.abs(learnt).max() > 1e-2
    assert np.allclose(grown, learnt, rtol=0, atol=1e-5)
    export.export(large, "gan", tmp_path)
    assert export.architecture("gan", tmp_path) == "large"


def test_grain_is_penalised_only_where_the_original_has_none():
    noise = torch.randn(3, 1, 1, 32, 32, generator=torch.Generator().manual_seed(0)).expand(-1, -1, 3, -1, -1)
    sky, grass, grain = torch.full((1, 3, 32, 32), 0.5), 0.5 + 0.1 * noise[0], 0.01 * noise[1]
    assert excess_texture(sky + grain, sky) > 4
    assert excess_texture(grass + grain, grass) < 0.01
    assert excess_texture(0.5 + 0.1 * noise[2], grass) < 0.1
    assert excess_texture(sky, grass) == 0


def test_weights_of_another_generator_are_refused():
    with pytest.raises(ModelError, match="another generator"):
        export.load(GENERATORS["residual"](), "faithful", WEIGHTS)


@pytest.mark.parametrize("block", [Block, Rrdb])
def test_the_deep_generators_export_to_a_model_that_the_service_takes(tmp_path, block):
    generator = Deep(block, 1)
    torch.nn.init.normal_(generator.heads["x2"].weight, std=0.02)
    export.export(generator, "gan", tmp_path)
    grey = Image.new("RGB", (10, 7), "grey")
    assert Restorer(tmp_path).restore(grey, 50, (20, 14), "gan") != grey.resize((20, 14))


def test_an_export_that_differs_from_pytorch_is_not_written(tmp_path):
    generator = GENERATORS["compact"]()
    generator.heads["x1"].bias.data.fill_(3000.9)  # half precision cannot hold this
    with pytest.raises(ModelError, match="differs from PyTorch"):
        export.export(generator, "faithful", tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_writes_a_model_that_the_service_takes(recipe):
    options = ["-o", str(recipe.output), "--steps", "2", "--start", "shipped"]
    result = CliRunner().invoke(app, ["train", str(recipe.folders[0]), *options])
    assert result.exit_code == 0
    assert "100%" in result.stderr
    assert f"WIREPHOTO_RESTORATION_MODEL={recipe.output}" in result.stdout
    assert Restorer(recipe.output, "cpu").device == "cpu"

"""What the docs of a release told users to run with `python -m` or `./run bench` can still be run."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE_ROOTS = (".", "models", "models/training", "service")
BENCHMARKS = (
    "cards cards.speed concealment delivery finding fuzz photos photos.speed repair resilient restoration"
)
RELEASED = [
    *(f"bench.{name}" for name in BENCHMARKS.split()),
    *(f"bench.service.{name}" for name in ("desk", "faults", "load")),
    *(f"wirephoto_training.{name}" for name in ("faces", "lines", "resilient_odds")),
    "tests.release.keep",
    "wirephoto_models.manifest",
    "wirephoto_service",
]


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_is_still_a_program(module):
    """Read and not run, since most need PyTorch or the judges."""
    stem = module.replace(".", "/")
    files = [ROOT / root / f"{stem}{end}" for root in SOURCE_ROOTS for end in (".py", "/__main__.py")]
    (file,) = filter(Path.exists, files)
    last = ast.parse(file.read_text(encoding="utf-8")).body[-1]
    assert "__main__" in ast.unparse(last) if isinstance(last, ast.If) else isinstance(last.value, ast.Call)

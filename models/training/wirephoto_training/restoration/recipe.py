"""What to train. This file needs no PyTorch, so the command line can read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from wirephoto_models.restoration import Kind
from wirephoto_models.runtime import Device

Architecture = Literal["compact", "residual", "rrdb"]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    folders: tuple[Path, ...]
    output: Path
    kind: Kind = "faithful"
    generator: Architecture = "compact"
    start: Path | None = None
    """A folder of ONNX files to start from."""
    minutes: float = 60
    steps: int | None = None
    """In place of minutes, for a run that repeats exactly."""
    crops: int = 8
    seed: int = 0
    device: Device = "auto"

"""Running the networks that undo what coding did to a picture."""

import functools
import math
import threading
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto_models.runtime import WEIGHTS, Device, ModelError, Session, device_of, first_line, open_session

Kind = Literal["faithful", "gan"]
Size = tuple[int, int]

KINDS: tuple[Kind, ...] = ("faithful", "gan")
SCALES = (1, 2, 4)
NOISE_PLANES = 8
GRID_PERIODS = (8, 16, 32)
"""The sides of AV1's commonest blocks, in coded pixels. Coding errors break at their edges."""
ALIGNMENT = 8
"""The sides of a network's input are multiples of this."""
MAX_PIXELS = 2048 * 1024
"""Pictures are restored whole, so there are no seams, and this bounds the memory."""


def file_name(kind: Kind, scale: int) -> str:
    return f"{kind}-x{scale}.onnx"


def enlarge(image: Image.Image, size: Size) -> Image.Image:
    """The plain decode, to which a network adds its correction."""
    return image.resize(size, Image.Resampling.LANCZOS)


def choose_scale(coded: Size, size: Size, quantiser: int) -> tuple[int, NDArray[np.float32]]:
    """The network for an enlargement, and its `condition`: the quantiser, and the stretch left to Lanczos."""
    ratio = math.sqrt(math.prod(size) / math.prod(coded))
    scale = max((scale for scale in SCALES if ratio >= 0.95 * scale), default=1)
    stretch = min(max(math.log2(ratio / scale), 0), 1)
    return scale, np.array([quantiser / 63, stretch], np.float32).reshape(2, 1, 1)


def grid_waves(coded: int, shown: int, pixels: NDArray[np.floating]) -> NDArray[np.float32]:
    """Where blocks meet along one side: for each period a cosine, taken at positions in shown pixels."""
    turns = pixels * (coded / shown) / np.array(GRID_PERIODS)[:, None]
    return np.asarray(np.cos(2 * np.pi * turns), np.float32)


def grid_planes(across: NDArray[np.float32], down: NDArray[np.float32]) -> NDArray[np.float32]:
    """A network's `grid`, from the waves of both sides."""
    return np.concatenate(np.broadcast_arrays(across[:, None, :], down[:, :, None]))


class Restorer:
    """Make one and share it: it is safe in threads."""

    def __init__(self, model: Path | None = None, device: Device = "auto") -> None:
        """`model` is a folder as `wirephoto train` writes it. The shipped files stand in for any it lacks.

        Raises ModelError if a file of it does not fit, or the device is missing.
        """
        self._asked: Device = device
        self._lock = threading.Lock()
        self._sessions: dict[tuple[Kind, int], Session] = {}
        for (kind, scale), path in (_own_files(model) if model else {}).items():
            self._sessions[kind, scale] = open_session(path, device)
            _check_fit(self._sessions[kind, scale], scale, path)
        self.device = device_of(self._session("faithful", 1))

    def restore(self, image: Image.Image, quantiser: int, size: Size, kind: Kind) -> Image.Image:
        """Restore a picture that AV1 decoded, as RGB of the given size. Equal input gives equal output."""
        if math.prod(size) > MAX_PIXELS:
            raise ModelError(f"{size[0]} by {size[1]} pixels is too large to restore")
        scale, condition = choose_scale(image.size, size, quantiser)
        plain = np.asarray(enlarge(image.convert("RGB"), size))
        correction = _correction(self._session(kind, scale), plain, image.size, scale, condition)
        if (plain == plain[..., :1]).all():  # a grey picture gains no tint
            correction = correction.mean(axis=2, keepdims=True)
        return Image.fromarray((plain + 255 * correction + 0.5).clip(0, 255).astype(np.uint8))

    def _session(self, kind: Kind, scale: int) -> Session:
        """Shipped files are opened when first needed: a command seldom uses more than one."""
        with self._lock:
            if (kind, scale) not in self._sessions:
                self._sessions[kind, scale] = open_session(WEIGHTS / file_name(kind, scale), self._asked)
            return self._sessions[kind, scale]


@functools.cache
def shipped_restorer() -> Restorer:
    return Restorer()


def _correction(
    session: Session, plain: NDArray[np.uint8], coded: Size, scale: int, condition: NDArray[np.float32]
) -> NDArray[np.float32]:
    height, width = plain.shape[:2]
    unit = ALIGNMENT * scale
    padded = np.pad(plain, ((0, -height % unit), (0, -width % unit), (0, 0)), mode="edge")
    planes = padded.transpose(2, 0, 1).astype(np.float32, order="C")[None]
    phases = (planes[..., y::scale, x::scale] for y in range(scale) for x in range(scale))
    image = functools.reduce(np.add, phases) / np.float32(255 * scale**2)
    inputs = {"image": image, "condition": condition[None]}
    wanted = [each.name for each in session.get_inputs()]
    if "noise" in wanted:
        inputs["noise"] = _noise(*image.shape[2:])
    if "grid" in wanted:
        down, across = (scale * (np.arange(side) + 0.5) for side in image.shape[2:])
        waves = grid_waves(coded[0], width, across), grid_waves(coded[1], height, down)
        inputs["grid"] = grid_planes(*waves)[None]
    try:
        output = session.run(["correction"], {name: inputs[name] for name in wanted if name in inputs})[0]
    except Exception as error:  # ONNX Runtime's errors share no other base
        raise ModelError(f"the network failed: {first_line(error)}") from error
    if output.shape != planes.shape:
        raise ModelError(f"the network gave shape {output.shape} where {planes.shape} is needed")
    if not np.isfinite(output).all():
        raise ModelError("the network gave values that are not finite")
    correction: NDArray[np.float32] = output[0, :, :height, :width].transpose(1, 2, 0)
    return correction


def _noise(height: int, width: int) -> NDArray[np.float32]:
    """Uniform with variance 1, which is four times as quick to draw as Gaussian."""
    uniform = np.random.default_rng(0).random((1, NOISE_PLANES, height, width), np.float32)
    return (uniform - np.float32(0.5)) * np.float32(math.sqrt(12))


def _own_files(folder: Path) -> dict[tuple[Kind, int], Path]:
    paths = {(kind, scale): folder / file_name(kind, scale) for kind in KINDS for scale in SCALES}
    found = {key: path for key, path in paths.items() if path.exists()}
    if not found:
        names = ", ".join(path.name for path in paths.values())
        raise ModelError(f"the model {folder} must be a folder that holds at least one of {names}")
    return found


def _check_fit(session: Session, scale: int, path: Path) -> None:
    # Two sizes, since an export with a fixed size would pass on one.
    for height, width in (32, 48), (64, 16):
        try:
            grey = np.full((height, width, 3), 128, np.uint8)
            _correction(session, grey, (width, height), scale, np.full((2, 1, 1), 0.5, np.float32))
        except ModelError as error:
            raise ModelError(f"the model {path} does not fit: {error}") from error

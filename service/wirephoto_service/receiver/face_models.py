"""Describing a face by numbers that can be compared. It runs in the codec processes, with the extra `faces`.

dlib finds the face and its eyes. Its own network describes it, unless the settings name an ONNX model.
"""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, distribution
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto.errors import OptionError

Description = NDArray[np.float32]

_PACKAGE = "face-recognition-models"
_TAG_BYTES = 4
# dlib's finder wants a face of 80 pixels or more, with room round it.
_HEIGHT = 328
_MARGIN = 0.2
_SIDE = 112
# Where models of the ArcFace kind expect the two eyes, and the base of the nose.
_ALIGNED = np.array([38.29 + 51.70j, 73.53 + 51.50j, 56.03 + 78.0j])
_DLIB_THRESHOLD = 0.52
# A cosine of 0.363 between unit vectors, which is SFace's own threshold.
_ONNX_THRESHOLD = 1.128


def installed() -> bool:
    try:
        return bool(find_spec("dlib") and distribution(_PACKAGE))
    except PackageNotFoundError:
        return False


@dataclass(frozen=True)
class FaceModel:
    path: Path | None = None
    pixels: Literal["0..255", "-1..1"] = "0..255"

    @property
    def usual_threshold(self) -> float:
        """Faces that are further apart than this differ."""
        return _ONNX_THRESHOLD if self.path else _DLIB_THRESHOLD

    @cached_property
    def tag(self) -> bytes:
        """It starts what is stored of a face, since two models' descriptions cannot be compared."""
        try:
            named = self.path.read_bytes() + self.pixels.encode() if self.path else b"dlib"
        except OSError as error:
            raise OptionError(f"face_model: cannot read {self.path}: {error.strerror}") from None
        return hashlib.sha256(named).digest()[:_TAG_BYTES]

    def made(self, stored: bytes | None) -> bool:
        return stored is not None and stored.startswith(self.tag)

    def describe(self, portrait: Image.Image) -> bytes:
        """The largest face, as it is stored. The tag alone if there is none."""
        finder, landmarks = _finders()
        rgb = _with_margin(portrait)
        faces = finder(rgb, 0) or finder(rgb, 1)
        if not faces:
            return self.tag
        shape = landmarks(rgb, max(faces, key=lambda face: face.area()))
        if self.path is None:
            description = np.array(_dlib_network().compute_face_descriptor(rgb, shape))
        else:
            description = self._run(
                aligned(Image.fromarray(rgb), [(point.x, point.y) for point in shape.parts()])
            )
        return self.tag + description.astype("<f4").tobytes()

    def check(self) -> None:
        """OptionError unless an ONNX model takes a face and describes it."""
        if self.path and self.tag:
            self._run(Image.new("RGB", (_SIDE, _SIDE), "grey"))

    def _run(self, face: Image.Image) -> Description:
        from wirephoto_models.runtime import first_line

        batch = np.asarray(face, np.float32).transpose(2, 0, 1)[None]
        if self.pixels == "-1..1":
            batch = batch / 127.5 - 1
        try:
            session = _session(self.path)
            described = np.ravel(session.run(None, {session.get_inputs()[0].name: batch})[0])
        except Exception as error:  # ONNX Runtime's errors share no other base.
            cause = first_line(error)
            raise OptionError(f"face_model must be ONNX, with one input of 1x3x112x112: {cause}") from None
        return np.asarray(described / max(float(np.linalg.norm(described)), 1e-9), np.float32)


def description_in(stored: bytes) -> Description | None:
    """None if no face was found."""
    return np.frombuffer(stored, "<f4", offset=_TAG_BYTES) if len(stored) > _TAG_BYTES else None


def aligned(image: Image.Image, landmarks: list[tuple[int, int]]) -> Image.Image:
    """`landmarks` are dlib's five: two corners of the eye on the right, two of the other, and the nose."""
    points = np.array([complex(*point) for point in landmarks])
    found = np.array([points[2:4].mean(), points[:2].mean(), points[4]])
    # The turn, scale and shift from the aligned face to the picture, by least squares.
    wanted = _ALIGNED - _ALIGNED.mean()
    turn = np.vdot(wanted, found - found.mean()) / np.vdot(wanted, wanted)
    shift = found.mean() - turn * _ALIGNED.mean()
    affine = (turn.real, -turn.imag, shift.real, turn.imag, turn.real, shift.imag)
    return image.transform((_SIDE, _SIDE), Image.Transform.AFFINE, affine, Image.Resampling.BICUBIC)


def _with_margin(portrait: Image.Image) -> NDArray[np.uint8]:
    size = (max(1, round(portrait.width * _HEIGHT / portrait.height)), _HEIGHT)
    scaled = np.asarray(portrait.convert("RGB").resize(size, Image.Resampling.LANCZOS))
    margin = round(_MARGIN * _HEIGHT)
    return np.pad(scaled, ((margin, margin), (margin, margin), (0, 0)), "edge")


def _file(name: str) -> str:
    # The package's own import needs pkg_resources, which Python no longer comes with.
    return str(distribution(_PACKAGE).locate_file(f"face_recognition_models/models/{name}.dat"))


@cache
def _finders() -> tuple[Any, Any]:
    import dlib

    return dlib.get_frontal_face_detector(), dlib.shape_predictor(_file("shape_predictor_5_face_landmarks"))


@cache
def _dlib_network() -> Any:
    import dlib

    return dlib.face_recognition_model_v1(_file("dlib_face_recognition_resnet_model_v1"))


@cache
def _session(path: Path) -> Any:
    from wirephoto_models.runtime import open_session

    return open_session(path, "cpu", threads=1)

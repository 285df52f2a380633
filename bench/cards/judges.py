"""The two judges: another reader for the text, and a face recogniser for the portrait."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from typing import Any

import dlib
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from rapidocr_onnxruntime import RapidOCR

MATCH = 0.5
"""Portraits nearer than this are of one person. Strangers are about 0.88 apart."""
_WIDTH = 960


def plain(text: str) -> str:
    """Upper-case ASCII letters and digits alone."""
    return re.sub("[^A-Z0-9]", "", unicodedata.normalize("NFKD", text).upper())


def read_lines(image: Image.Image) -> list[str]:
    """What PP-OCRv4 reads."""
    found, _ = _reader()(np.ascontiguousarray(_scaled(image)[..., ::-1]), use_cls=False)
    return [text for _, text, _ in found or ()]


def read_line(crop: Image.Image) -> str:
    """What it reads in a picture of one line, with no search for the line."""
    bgr = np.ascontiguousarray(np.asarray(crop.convert("RGB"))[..., ::-1])
    found, _ = _reader()(bgr, use_det=False, use_cls=False)
    return "".join(text for text, _ in found or ())


def fields_read(lines: Iterable[str], fields: Iterable[str]) -> list[str]:
    joined = plain("".join(lines))
    return [field for field in fields if plain(field) in joined]


def embedding(image: Image.Image) -> NDArray[np.float64] | None:
    """dlib's description of the largest face, or None if it finds none."""
    detector, landmarks, recogniser = _face_models()
    pixels = _scaled(image)
    faces = detector(pixels, 0) or detector(pixels, 1)
    if not faces:
        return None
    shape = landmarks(pixels, max(faces, key=lambda face: face.area()))
    return np.array(recogniser.compute_face_descriptor(pixels, shape))


def distance(original: NDArray[np.float64], received: Image.Image) -> float:
    """From 0; a portrait in which no face is found counts as 1."""
    found = embedding(received)
    return 1.0 if found is None else float(np.linalg.norm(found - original))


def _scaled(image: Image.Image) -> NDArray[np.uint8]:
    size = (_WIDTH, round(image.height * _WIDTH / image.width))
    return np.array(image.convert("RGB").resize(size, Image.Resampling.LANCZOS))


@cache
def _reader() -> Any:
    return RapidOCR(det_limit_side_len=480, intra_op_num_threads=1, inter_op_num_threads=1)


@cache
def _face_models() -> tuple[Any, Any, Any]:
    # The package's own import needs pkg_resources, which Python no longer comes with.
    folder = distribution("face-recognition-models").locate_file("face_recognition_models/models")
    return (
        dlib.get_frontal_face_detector(),
        dlib.shape_predictor(f"{folder}/shape_predictor_5_face_landmarks.dat"),
        dlib.face_recognition_model_v1(f"{folder}/dlib_face_recognition_resnet_model_v1.dat"),
    )

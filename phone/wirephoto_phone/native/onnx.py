"""ONNX sessions, from onnxruntime-web."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from wirephoto_phone.native.host import call

_METADATA_FIELD = 14
"""Of ONNX's ModelProto."""


@dataclass(frozen=True)
class Tensor:
    name: str


@dataclass(frozen=True)
class Metadata:
    custom_metadata_map: dict[str, str]


class Session:
    """Sessions last as long as the worker: the codec keeps each one that it opens."""

    def __init__(self, model: Path | bytes) -> None:
        self._model = model
        source = model if isinstance(model, bytes) else str(model)
        self._handle, self._inputs, self._outputs = call("createSession", source)

    def run(self, outputs: Sequence[str] | None, inputs: Mapping[str, NDArray[Any]]) -> list[NDArray[Any]]:
        answers: list[NDArray[Any]] = call("runSession", self._handle, dict(inputs), outputs or self._outputs)
        return answers

    def get_inputs(self) -> list[Tensor]:
        return [Tensor(name) for name in self._inputs]

    def get_outputs(self) -> list[Tensor]:
        return [Tensor(name) for name in self._outputs]

    def get_providers(self) -> list[str]:
        return ["CPUExecutionProvider"]

    def get_modelmeta(self) -> Metadata:
        """onnxruntime-web does not give it, so it is read from the file."""
        with io.BytesIO(self._model) if isinstance(self._model, bytes) else self._model.open("rb") as file:
            entries = [
                dict(_fields(io.BytesIO(body), {1, 2})) for _, body in _fields(file, {_METADATA_FIELD})
            ]
        return Metadata({entry[1].decode(): entry.get(2, b"").decode() for entry in entries})


def has_cuda() -> bool:
    return False


def create_session(model: Path | bytes, *, cuda: bool, threads: int) -> Session:
    return Session(model) if isinstance(model, bytes) else _session_of(model)


@cache
def _session_of(model: Path) -> Session:
    """Kept by path, so that one can be opened before the codec asks for it."""
    return Session(model)


def _fields(file: BinaryIO, wanted: set[int]) -> Iterator[tuple[int, bytes]]:
    """The wanted fields of a protocol buffer that holds only whole numbers and runs of bytes."""
    while key := _number(file):
        value = _number(file)
        if key & 7 and key >> 3 in wanted:
            yield key >> 3, file.read(value)
        elif key & 7:
            file.seek(value, io.SEEK_CUR)


def _number(file: BinaryIO) -> int:
    number = shift = 0
    while byte := file.read(1):
        number |= (byte[0] & 0x7F) << shift
        shift += 7
        if byte[0] < 0x80:
            break
    return number

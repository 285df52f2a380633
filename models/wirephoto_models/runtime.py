"""Opening ONNX models on the right device."""

import os
from pathlib import Path
from typing import Literal

from wirephoto_models.native import Session as Session
from wirephoto_models.native import create_session, has_cuda

Device = Literal["auto", "cpu", "cuda"]

WEIGHTS = Path(__file__).parent / "weights"

_CUDA = "CUDAExecutionProvider"
_MOST_THREADS = 4
"""These networks are small: more threads would only wait for each other."""


class ModelError(Exception):
    """A model cannot be loaded or run. The message is one line and names the cause."""


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set, else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_THREADS)


def open_session(model: Path | bytes, device: Device = "auto", threads: int | None = None) -> Session:
    """Load a model. This is slow, so keep the session: any number of threads may share it."""
    name = f"the model {model}" if isinstance(model, Path) else "the model"
    if isinstance(model, Path) and not model.is_file():
        raise ModelError(f"{name} is not a file")
    if device == "cuda" and not has_cuda():
        raise ModelError("CUDA was asked for, but this ONNX Runtime has none: install onnxruntime-gpu")
    try:
        session = create_session(
            model, cuda=device != "cpu" and has_cuda(), threads=threads or default_threads()
        )
    except Exception as error:  # ONNX Runtime's errors share no other base
        raise ModelError(f"{name} cannot be loaded: {first_line(error)}") from error
    if device == "cuda" and device_of(session) != "cuda":
        raise ModelError("CUDA was asked for, but it did not start: check the GPU, its driver and cuDNN")
    return session


def device_of(session: Session) -> Literal["cpu", "cuda"]:
    """Where a session really runs: ONNX Runtime falls back to the CPU without raising."""
    return "cuda" if _CUDA in session.get_providers() else "cpu"


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__

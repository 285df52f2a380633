"""Opening ONNX models on the right device."""

import os
from pathlib import Path
from typing import Literal, TypeAlias

import onnxruntime

Device = Literal["auto", "cpu", "cuda"]
Session: TypeAlias = onnxruntime.InferenceSession

WEIGHTS = Path(__file__).parent / "weights"

_CUDA = "CUDAExecutionProvider"
_CPU = "CPUExecutionProvider"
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
    has_cuda = _CUDA in onnxruntime.get_available_providers()
    if device == "cuda" and not has_cuda:
        raise ModelError("CUDA was asked for, but this ONNX Runtime has none: install onnxruntime-gpu")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads or default_threads()
    options.log_severity_level = 4  # failures are raised; they need not be printed as well
    # Pictures differ in size, and an arena would hold on to the memory of the largest for ever.
    options.enable_cpu_mem_arena = False
    # Spinning threads would take the cores from the AV1 encoder and from other workers.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    providers = [_CUDA, _CPU] if has_cuda and device != "cpu" else [_CPU]
    try:
        session = Session(model, options, providers=providers)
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

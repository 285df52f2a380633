"""ONNX Runtime. A browser's session has only `run` and the getters for inputs, outputs and metadata."""

from pathlib import Path
from typing import TypeAlias

import onnxruntime

Session: TypeAlias = onnxruntime.InferenceSession

_CUDA = "CUDAExecutionProvider"
_CPU = "CPUExecutionProvider"
# By default cuDNN times every algorithm, and does so again for each new picture size.
_CUDA_OPTIONS = {"cudnn_conv_algo_search": "HEURISTIC"}


def has_cuda() -> bool:
    return _CUDA in onnxruntime.get_available_providers()


def create_session(model: Path | bytes, *, cuda: bool, threads: int) -> Session:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 4  # failures are raised; they need not be printed as well
    # Pictures differ in size, and an arena would hold on to the memory of the largest for ever.
    options.enable_cpu_mem_arena = False
    # Spinning threads would take the cores from the AV1 encoder and from other workers.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return Session(model, options, providers=[(_CUDA, _CUDA_OPTIONS), _CPU] if cuda else [_CPU])

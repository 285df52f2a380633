"""Calls into the worker's JavaScript (app/worker/host.js), which holds the WebAssembly libraries.

Arguments and results cross as JSON. An array crosses as its address, so its bytes are copied only once.
"""

import json
from typing import Any

import numpy as np
import wirephoto_host
from numpy.typing import NDArray


class HostError(RuntimeError):
    """A library refused its input, or ran out of memory."""


def call(operation: str, *arguments: object) -> Any:
    lent: list[NDArray[Any]] = []

    def lend(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        array = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
        if not isinstance(array, np.ndarray):
            raise TypeError(f"a {type(value).__name__} cannot be passed to {operation}")
        lent.append(np.asarray(array, order="C"))
        return {"address": _address(lent[-1]), "dtype": array.dtype.char, "shape": array.shape}

    try:
        answer = json.loads(
            wirephoto_host.call(operation, json.dumps(arguments, default=lend)), object_hook=_collect
        )
    finally:
        wirephoto_host.release()
    if "error" in answer:
        raise HostError(answer["error"])
    return answer.get("result")


def _collect(value: dict[str, Any]) -> object:
    if "held" not in value:
        return value
    array = np.empty(value["shape"], value["dtype"])
    wirephoto_host.collect(value["held"], _address(array))
    return array


def _address(array: NDArray[Any]) -> int:
    address: int = array.__array_interface__["data"][0]
    return address

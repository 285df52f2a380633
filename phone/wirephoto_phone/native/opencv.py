"""OpenCV as Python knows it, from opencv.js. signatures.py lists what there is."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from wirephoto_phone.native.host import HostError, call
from wirephoto_phone.native.signatures import CLASSES, FUNCTIONS, METHODS, Parameter, Signature, signature


class KeyPoint(NamedTuple):
    pt: tuple[float, float]
    size: float
    angle: float
    response: float
    octave: int


class DMatch(NamedTuple):
    queryIdx: int
    trainIdx: int
    distance: float


_RESULTS: dict[str, Callable[[Any], object]] = {
    "box": tuple,
    "extremes": lambda found: (*found[:2], *map(tuple, found[2:])),
    "keypoints": lambda rows: tuple(KeyPoint((x, y), *rest) for x, y, *rest in rows),
    "matches": lambda rows: tuple(map(DMatch._make, rows)),
    "mats": tuple,
    "points": lambda points: np.array(points, np.float32),
    "rectangle": lambda found: (tuple(found[0]), tuple(found[1]), found[2]),
    "rows": lambda rows: tuple(tuple(map(DMatch._make, row)) for row in rows),
}


class _OpenCV:
    error = HostError

    def __getattr__(self, name: str) -> object:
        value: object
        if name in FUNCTIONS:
            value = partial(_call, None, name, signature(FUNCTIONS[name]))
        elif name in CLASSES:
            value = partial(_Algorithm, name)
        elif f"{name}.create" in CLASSES:
            value = SimpleNamespace(create=partial(_Algorithm, f"{name}.create"))
        elif (value := call("cvConstant", name.replace("TERM_CRITERIA", "TermCriteria"))) is None:
            raise AttributeError(f"a browser's OpenCV has no {name}: see wirephoto_phone.native.signatures")
        setattr(self, name, value)
        return value


class _Algorithm:
    """Only its settings are kept: the object is made anew for each call, so that none is left to free."""

    def __init__(self, name: str, /, *args: object, **kwargs: object) -> None:
        there, text = CLASSES[name]
        self._made_as = [there, _described(signature(text), signature(text).bind(args, kwargs))]

    def __getattr__(self, name: str) -> object:
        if name not in METHODS:
            raise AttributeError(f"a browser's OpenCV has no {name}: see wirephoto_phone.native.signatures")
        return partial(_call, self._made_as, name, signature(METHODS[name]))


def _call(made_as: object, name: str, form: Signature, /, *args: object, **kwargs: object) -> object:
    values = form.bind(args, kwargs)
    answers = iter(call("cvCall", made_as, name, form.returns, _described(form, values)))
    results = [_result(form.returns, next(answers), None)] if form.returns else []
    results += [
        _result(parameter.kind, next(answers), value)
        for parameter, value in zip(form.parameters, values, strict=True)
        if parameter.role
    ]
    return results[0] if len(results) == 1 else tuple(results)


def _described(form: Signature, values: list[object]) -> list[object]:
    return [
        (each.kind, each.role, _plain(each, value))
        for each, value in zip(form.parameters, values, strict=True)
    ]


def _plain(parameter: Parameter, value: Any) -> object:
    if value is None or parameter.role == ">":
        return None
    if parameter.kind == "mat":
        return _matrix(value)
    if parameter.kind == "mats":
        return [_matrix(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _matrix(value: object) -> object:
    array = np.asarray(value)
    return array.astype(np.int32) if array.dtype == np.int64 else array


def _result(kind: str, answer: Any, given: object) -> object:
    if isinstance(given, np.ndarray) and answer is not None and given.size == answer.size:
        given[...] = answer.reshape(given.shape)
        return given
    return _RESULTS[kind](answer) if kind in _RESULTS else answer


cv = _OpenCV()

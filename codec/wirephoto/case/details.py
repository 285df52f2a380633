"""A customer's details as they travel. Each names itself, so they can be read without the form.

name code * 8 + value coding | the name, unless it is a usual one | the value
"""

import enum
import io
import re
from collections.abc import Mapping

from wirephoto.errors import SmsError
from wirephoto.wire.labels import readable

LONGEST_NAME = 24
LONGEST_VALUE = 120
"""In bytes of UTF-8."""
MOST_DETAILS = 16
NAME = re.compile(f"[a-z][a-z0-9_]{{0,{LONGEST_NAME - 1}}}")

_USUAL_NAMES = ("msisdn", "iccid", "consent", "place", "plan")
"""They take the name codes above the longest name's, and no further byte."""
_CODINGS = 8
_DIGITS = re.compile(r"(\+?)([0-9]{1,60})")
_PLACE = re.compile(r"(-?[0-9]{1,2}\.[0-9]{4}),(-?[0-9]{1,3}\.[0-9]{4})")
_STEPS_A_DEGREE = 10_000
_COORDINATE_BYTES = 3


class _Coding(enum.IntEnum):
    TEXT = 0
    DIGITS = 1
    PLUS_DIGITS = 2
    YES = 3
    NO = 4
    PLACE = 5


_WORDS = {"yes": _Coding.YES, "no": _Coding.NO}


def pack_details(details: Mapping[str, str]) -> bytes:
    """Of details that a form has checked."""
    packed = b""
    for name, text in details.items():
        coding, value = _pack_value(text)
        if name in _USUAL_NAMES:
            code, spelled = LONGEST_NAME + 1 + _USUAL_NAMES.index(name), b""
        else:
            code, spelled = len(name), name.encode()
        packed += bytes([code * _CODINGS + coding]) + spelled + value
    return packed


def unpack_details(data: bytes) -> dict[str, str]:
    stream = io.BytesIO(data)
    details: dict[str, str] = {}
    while head := stream.read(1):
        code, coding = divmod(head[0], _CODINGS)
        if code > LONGEST_NAME:
            name = "".join(_USUAL_NAMES[code - LONGEST_NAME - 1 :][:1])
        else:
            name = _take(stream, code).decode(errors="replace")
        if not NAME.fullmatch(name) or name in details or len(details) == MOST_DETAILS:
            raise SmsError("the case is damaged: its details are misnamed or too many")
        details[name] = _unpack_value(coding, stream)
    return details


def place_text(latitude: float, longitude: float) -> str:
    """To about 11 metres."""
    return ",".join(
        f"{round(degrees * _STEPS_A_DEGREE) / _STEPS_A_DEGREE:.4f}" for degrees in (latitude, longitude)
    )


def _pack_value(text: str) -> tuple[_Coding, bytes]:
    if text in _WORDS:
        return _WORDS[text], b""
    if match := _DIGITS.fullmatch(text):
        plus, digits = match.groups()
        number = int(digits).to_bytes(_bytes_for(len(digits)))
        return _Coding.PLUS_DIGITS if plus else _Coding.DIGITS, bytes([len(digits)]) + number
    if (match := _PLACE.fullmatch(text)) and abs(float(match[2])) <= 180:
        steps = [int(degrees.replace(".", "")) for degrees in match.groups()]
        if ",".join(map(_degrees, steps)) == text:
            return _Coding.PLACE, b"".join(step.to_bytes(_COORDINATE_BYTES, signed=True) for step in steps)
    return _Coding.TEXT, bytes([len(text.encode())]) + text.encode()


def _unpack_value(coding: int, stream: io.BytesIO) -> str:
    match coding:
        case _Coding.YES:
            return "yes"
        case _Coding.NO:
            return "no"
        case _Coding.TEXT:
            return readable(_take(stream, _take(stream, 1)[0]))
        case _Coding.DIGITS | _Coding.PLUS_DIGITS:
            count = _take(stream, 1)[0]
            digits = str(int.from_bytes(_take(stream, _bytes_for(count)))).zfill(count)
            return f"+{digits}" if coding == _Coding.PLUS_DIGITS else digits
        case _Coding.PLACE:
            steps = [int.from_bytes(_take(stream, _COORDINATE_BYTES), signed=True) for _ in range(2)]
            return ",".join(map(_degrees, steps))
    raise SmsError(f"the case has a detail in coding {coding}, which needs a newer release of Wirephoto")


def _degrees(steps: int) -> str:
    whole, fraction = divmod(abs(steps), _STEPS_A_DEGREE)
    return f"{'-' if steps < 0 else ''}{whole}.{fraction:04}"


def _bytes_for(digits: int) -> int:
    return (int(10**digits - 1).bit_length() + 7) // 8


def _take(stream: io.BytesIO, count: int) -> bytes:
    if len(taken := stream.read(count)) < count:
        raise SmsError("the case is damaged: its details are cut short")
    return taken

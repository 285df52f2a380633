"""What the QR code at the desk tells a phone.

It is no web address, so an ordinary scanner will not hand the key to a browser or a search engine.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Literal, Self
from urllib.parse import parse_qsl, urlencode

from wirephoto.wire.keys import Key
from wirephoto.wire.transports import frame_size
from wirephoto_phone.errors import PhoneError

NUMBER = re.compile(r"\+?[0-9]{3,15}")
"""What a phone can send to. A sender name such as WIREPHOTO is none."""

_SCHEME = "wirephoto:enrol?"
_VERSION = "1"
_FINGERPRINT = re.compile(r"[A-Za-z0-9_-]{22}")


@dataclass(frozen=True, kw_only=True)
class Enrolment:
    name: str
    key: str = field(repr=False)
    number: str
    """The centre's."""
    transport: Literal["text", "android"] = "text"
    keyword: str = ""
    replies: bool = True
    stall_seconds: float = 120
    wait_hours: float = 72
    close_ups: bool = True
    centre_key: str = ""
    """The fingerprint of the key that signs the centre's exports. With it, the phone refuses other files."""

    def code(self) -> str:
        return _SCHEME + urlencode(
            {
                "v": _VERSION,
                "name": self.name,
                "key": self.key,
                # Before keys that must be there, so that a code which is cut short cannot lose it unnoticed.
                **({"centre": self.centre_key} if self.centre_key else {}),
                "to": self.number,
                "transport": self.transport,
                "keyword": self.keyword,
                "replies": int(self.replies),
                "stall": f"{self.stall_seconds:g}",
                "wait": f"{self.wait_hours:g}",
                "close_ups": int(self.close_ups),
            }
        )

    @classmethod
    def parse(cls, code: str) -> Self:
        compact = "".join(code.split())
        if not compact.lower().startswith(_SCHEME):
            raise PhoneError("wrong_code", "this is not a Wirephoto enrolment code")
        given = dict(parse_qsl(compact[len(_SCHEME) :]))
        if given.get("v", _VERSION) != _VERSION:
            raise PhoneError("newer_code", "this enrolment code needs a newer app")
        try:
            return cls._of(given)
        except (KeyError, ValueError) as error:
            raise PhoneError("damaged_code", "this enrolment code is damaged or cut short") from error

    @classmethod
    def _of(cls, given: dict[str, str]) -> Self:
        transports: dict[str, Literal["text", "android"]] = {"text": "text", "android": "android"}
        transport, keyword = transports[given["transport"]], given.get("keyword", "")
        stall, wait = float(given["stall"]), float(given["wait"])
        frame_size(transport, keyword)
        if not (NUMBER.fullmatch(given["to"]) and 0 < stall < math.inf and 0 < wait < math.inf):
            raise ValueError("out of range")
        if "centre" in given and not _FINGERPRINT.fullmatch(given["centre"]):
            raise ValueError("not a fingerprint")
        return cls(
            name=given["name"],
            key=Key.parse(given["key"]).export(),
            number=given["to"],
            transport=transport,
            keyword=keyword,
            replies=given["replies"] == "1",
            stall_seconds=stall,
            wait_hours=wait,
            close_ups=given["close_ups"] == "1",
            centre_key=given.get("centre", ""),
        )

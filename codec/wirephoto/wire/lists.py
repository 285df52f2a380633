"""Finding one transfer's frames in a list of SMS, as people really save such lists."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from wirephoto.errors import SmsError, WrongKeyError
from wirephoto.wire.frames import Frame, Header, Kind, frames_in, open_frame, read_header
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.transports import Sms, whole_frames

LARGEST_LIST = 1_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEX_RUN = re.compile("[0-9a-fA-F]{266,}")
_HEX_DRESSING = re.compile(r"0[xX]|\\x|[\s:,%\ufeff\u200b-\u200f-]+")
_HEX_LENGTHS = (280, 266)
_NEAR_ENDS = 32
_NO_PICTURE = {
    Kind.CLOSE_UP: "these SMS are a close-up, which only the centre that asked for it can show",
    Kind.ASK: "these SMS only ask the centre for a decision, and hold no picture",
    Kind.REPLY: "these SMS are the centre's replies, and hold no picture",
}


def list_lines(saved: bytes | str) -> list[str]:
    """The lines of a saved list. Frames are ASCII, so the code page of the text around them is no matter."""
    if len(saved) > LARGEST_LIST:
        raise SmsError(f"the SMS list is over the limit of {LARGEST_LIST:,} bytes")
    if isinstance(saved, bytes):
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS if saved.startswith(mark)), "utf-8")
        saved = saved.decode(encoding, errors="replace")
    # UTF-16 without a mark is ASCII between zero bytes.
    return [line for line in saved.replace("\0", "").splitlines() if line.strip()]


def gather(messages: Iterable[Sms], key: Key) -> list[Frame]:
    """The frames of the one transfer in a list, where text may also be the hex of a data SMS."""
    listed = list(dict.fromkeys(messages))
    if not listed:
        raise SmsError("the SMS list is empty")
    transfers: dict[Header, list[Frame]] = defaultdict(list)
    for frame in _frames(listed, key):
        transfers[frame.header].append(frame)
    pictures = [header for header in transfers if header.kind not in _NO_PICTURE]
    if not transfers:
        raise _why_unread(listed, key)
    if not pictures:
        raise SmsError(_NO_PICTURE[next(iter(transfers)).kind])

    def share(header: Header) -> float:
        return len({frame.index for frame in transfers[header]}) / header.needed

    whole = [header for header in pictures if share(header) >= 1]
    if len(whole) > 1:
        raise SmsError(f"the list holds {len(whole)} whole transfers; keep the SMS of one")
    return transfers[max(pictures, key=share)]


def _frames(messages: Iterable[Sms], key: Key) -> Iterator[Frame]:
    unread = []
    for message in messages:
        frames = [frame for data in _hex_frames(message) if (frame := open_frame(data, key))]
        if not frames and not (isinstance(message, str) and _HEX_RUN.search(message)):
            frames = frames_in(message, key)
        yield from frames
        if not frames and isinstance(message, str):
            unread.append(message)
    # An editor or a mail program may have wrapped the lines.
    if 0 < len(rest := "".join(unread)) <= 64_000 and max(map(len, unread)) < 266:
        yield from frames_in(rest, key)
        yield from (frame for data in _hex_windows(rest, len(rest)) if (frame := open_frame(data, key)))


def _hex_frames(message: Sms) -> Iterator[bytes]:
    if isinstance(message, str):
        for run in _HEX_RUN.findall(message):
            if len(run) in _HEX_LENGTHS:
                yield from whole_frames(bytes.fromhex(run))
        yield from _hex_windows(message, _NEAR_ENDS)


def _hex_windows(text: str, reach: int) -> Iterator[bytes]:
    """Frames in hex that was spaced out or pasted together, perhaps with a number or a date run into it."""
    for run in _HEX_RUN.findall(_HEX_DRESSING.sub("", text)):
        for length in _HEX_LENGTHS:
            last = len(run) - length
            if len(run) != length and len(run) in _HEX_LENGTHS:
                continue
            for start in range(last + 1):
                if start < reach or last - start < reach or start % length == 0:
                    yield bytes.fromhex(run[start : start + length])


def _why_unread(messages: list[Sms], key: Key) -> SmsError:
    if key.seals and any(_frames(messages, NO_KEY)):
        return WrongKeyError(
            "these SMS are not sealed, so no key vouches for them; decode them without a key"
        )
    claimed: dict[Header, set[int]] = defaultdict(set)
    for message in messages:
        plain = _HEX_DRESSING.sub("", message) if isinstance(message, str) else ""
        runs = [bytes.fromhex(run) for run in _HEX_RUN.findall(plain) if len(run) in _HEX_LENGTHS]
        for data in (data for sms in (message, *runs) for data in whole_frames(sms)):
            if (header := read_header(data)) and header.sealed and header.kind is not Kind.REPLY:
                claimed[header].add(data[4])
    # Chance gives one SMS a likely header, but not two SMS the same one.
    if any(len(indexes) >= min(2, header.needed) for header, indexes in claimed.items()):
        otherwise = "unless they were damaged or are not Wirephoto's at all"
        if key.seals:
            return WrongKeyError(f"wrong key: these SMS are sealed with another device's key, {otherwise}")
        return WrongKeyError(f"these SMS look sealed: give the device's key, {otherwise}")
    causes = "they may be damaged, cut short, or something else"
    return SmsError(f"none of the {len(messages)} messages is an intact Wirephoto SMS: {causes}")

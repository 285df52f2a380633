"""What the phone keeps of each picture that it sends, and how replies and time change that.

The page stores the entries and moves the SMS. Every decision is taken here, on the codec's own `Progress`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from wirephoto import close_up
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.results import Payload
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import Progress
from wirephoto.wire.replies import CloseUpRequest, Reply, replies_in
from wirephoto.wire.transports import Sms, to_line
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.errors import PhoneError

KEPT_DAYS = 30
"""How long the reference and the outcome stay in the agent's list."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    progress: Progress
    created_at: float
    active_at: float
    """When an SMS last left or came."""
    unsent: list[str] = field(default_factory=list)
    sent: int = 0
    reference: str = ""
    part: str | None = None
    case: str = ""
    card: bytes | None = field(default=None, repr=False)
    """The flattened photo, for close-ups."""
    shows: str = ""
    """Of a close-up: the id of its card."""
    draft: str = ""
    """The page's name for the draft that it came from, which is never sent twice."""
    unconfirmed: bool = False

    @property
    def id(self) -> str:
        return self.progress.id


def start(payload: Payload, card: bytes | None, options: Options, enrolment: Enrolment, now: float) -> Entry:
    key = Key.parse(enrolment.key)
    progress = Progress.start(pack(payload, options, key), key, payload.parity, options.keyword)
    return Entry(
        progress=progress,
        created_at=now,
        active_at=now,
        unsent=_lines(progress, key),
        reference=options.reference,
        part=options.part,
        case=options.case,
        card=card if enrolment.close_ups and enrolment.replies else None,
    )


def hear(entries: Iterable[Entry], sms: Sms, enrolment: Enrolment, now: float) -> list[Entry]:
    """All entries after an SMS, or after several that were pasted together."""
    key = Key.parse(enrolment.key)
    replies = replies_in(sms, key)
    if not replies:
        raise PhoneError("not_a_reply", "this is not a reply from the centre to this phone")
    known = {entry.id: entry for entry in entries}
    concerned = False
    for reply in replies:
        for entry in [each for each in known.values() if each.progress.concerns(reply)]:
            concerned = True
            known |= {each.id: each for each in _after(entry, reply, enrolment, key, now)}
    if not concerned:
        raise PhoneError("unknown_transfer", "this reply is about a picture that is not on this phone")
    decided = {entry.id for entry in known.values() if entry.progress.decision}
    return [entry for entry in known.values() if entry.shows not in decided]


def probe(entry: Entry, enrolment: Enrolment, now: float) -> Entry:
    """With one more SMS, which draws a reply whether the picture or the reply was lost."""
    probed = entry.progress.probe()
    if probed is None:
        return replace(entry, unconfirmed=True)
    more = _lines(probed, Key.parse(enrolment.key), entry.progress.made)
    return replace(entry, progress=probed, unsent=[*entry.unsent, *more], active_at=now)


def after_time(entry: Entry, enrolment: Enrolment, now: float, *, listening: bool) -> Entry | None:
    """None once there is no reason to keep it. Silence means nothing unless the phone is `listening`."""
    if entry.unsent:
        return entry
    progress, silence = entry.progress, now - entry.active_at
    expired = silence >= enrolment.wait_hours * 3600
    if (entry.shows and (expired or progress.acknowledged)) or (expired and silence >= KEPT_DAYS * 86400):
        return None
    if expired or not enrolment.replies:
        unconfirmed = enrolment.replies and not progress.acknowledged
        return replace(entry, progress=replace(progress, shards=None), card=None, unconfirmed=unconfirmed)
    if listening and progress.shards and silence >= progress.patience * enrolment.stall_seconds:
        return probe(entry, enrolment, now)
    return entry


def _after(entry: Entry, reply: Reply, enrolment: Enrolment, key: Key, now: float) -> list[Entry]:
    before = entry.progress
    progress = before.hear(reply, waiting=len(entry.unsent))
    if progress is before:
        return []
    unsent = [] if progress.acknowledged else [*entry.unsent, *_lines(progress, key, before.made)]
    card = None if progress.decision else entry.card
    changed = [replace(entry, progress=progress, unsent=unsent, card=card, active_at=now, unconfirmed=False)]
    if isinstance(reply, CloseUpRequest):
        allowed = enrolment.close_ups and before.may_send_close_up
        transfer = close_up.answer(reply, entry.card, before.frame_size, key, may_send=allowed)
        answer = Progress.start(transfer, key, 0, before.keyword)
        changed.append(
            Entry(progress=answer, created_at=now, active_at=now, unsent=_lines(answer, key), shows=entry.id)
        )
    return changed


def _lines(progress: Progress, key: Key, first: int = 0) -> list[str]:
    """Without the keyword: the page puts it once in front of each message, which may hold several."""
    return [to_line(sms).rpartition(" ")[2] for sms in progress.sms(key, first)]

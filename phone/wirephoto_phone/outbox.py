"""What the phone keeps of each transfer that it sends, and how replies and time change that.

The page stores the entries and moves the SMS. Every decision is taken here, on the codec's own `Progress`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

from wirephoto import close_up
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.results import Payload
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import Progress
from wirephoto.wire.replies import CloseUpRequest, Reply, replies_in
from wirephoto.wire.transports import Sms, to_line
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.errors import PhoneError

KEPT_DAYS = 30
"""How long the reference and the outcome stay in the agent's list."""
_LISTED_DETAILS = ("msisdn", "iccid")
"""The agent finds a customer by these. No other detail stays on the phone."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    progress: Progress
    created_at: float
    active_at: float
    """When one of its own SMS last left, or a reply came."""
    asked_at: float = 0
    """When an ask for its decision last left."""
    unsent: list[str] = field(default_factory=list)
    opened: list[list[str]] = field(default_factory=list)
    """The messages that were handed to the messaging app, which may not have sent them."""
    sent: int = 0
    sent_online: int = 0
    """Of those, the frames that went over a data connection."""
    reference: str = ""
    details: dict[str, str] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    part: str | None = None
    """Of a picture that 0.2.0 sent alone."""
    case: str = ""
    retake: int = 0
    card: bytes | None = field(default=None, repr=False)
    """What close-ups are cut from."""
    source: dict[str, Any] | None = field(default=None, repr=False)
    """Until its first data SMS has left: what it takes to send it as text instead."""
    shows: str = ""
    """Of a close-up: the id of its card."""
    ticket: int | None = None
    """Of a close-up: its request. 0.2.0 did not keep it."""
    draft: str = ""
    """The page's name for the draft that it came from, which is never sent twice."""
    unconfirmed: bool = False
    is_test: bool = False

    @property
    def id(self) -> str:
        return self.progress.id

    @property
    def case_id(self) -> str:
        return self.case or self.id


def start(payload: Payload, options: Options, enrolment: Enrolment, now: float) -> Entry:
    key = Key.parse(enrolment.key)
    progress = Progress.start(pack(payload, options, key), key, payload.parity, options.keyword)
    return Entry(
        progress=progress,
        created_at=now,
        active_at=now,
        unsent=_lines(progress, key),
        reference=options.reference,
        details={name: text for name, text in options.details.items() if name in _LISTED_DETAILS},
        parts=list(payload.parts),
        part=options.part,
        case=options.case,
        retake=options.retake,
        card=payload.kept if enrolment.close_ups and enrolment.replies else None,
    )


def self_test(options: Options, enrolment: Enrolment, now: float) -> Entry:
    """An ask about a case that was never sent. The centre answers it, and keeps nothing."""
    unsent = start(Payload(Kind.CASE, b"\0", (), 0), options, enrolment, now)
    progress = replace(unsent.progress, acknowledged=True, shards=None)
    return probe(replace(unsent, progress=progress, unsent=[], is_test=True, draft="test"), enrolment, now)


def cards_wanted(sms: Sms, enrolment: Enrolment) -> list[str]:
    """The ids of the entries whose `card` it takes to answer an SMS."""
    replies = replies_in(sms, Key.parse(enrolment.key))
    return [reply.transfer_id for reply in replies if isinstance(reply, CloseUpRequest)]


def hear(
    entries: Iterable[Entry], sms: Sms, enrolment: Enrolment, now: float, *, by_hand: bool = False
) -> list[Entry]:
    """All entries after an SMS, or after several that the agent pasted together."""
    key = Key.parse(enrolment.key)
    replies = replies_in(sms, key)
    if not replies:
        raise PhoneError("not_a_reply", "this is not a reply from the centre to this phone")
    known = {entry.id: entry for entry in entries}
    concerned = False
    for reply in replies:
        # A carrier's duplicate comes at once, and the centre's repeat only after a stall.
        since = now if by_hand else now - enrolment.stall_seconds
        known |= {
            each.id: replace(each, unsent=_lines(each.progress, key), opened=[], active_at=now)
            for each in known.values()
            if _is_asked_again(each, reply) and each.active_at <= since
        }
        for entry in [each for each in known.values() if each.progress.concerns(reply)]:
            concerned = True
            known |= {each.id: each for each in _after(entry, reply, enrolment, key, now)}
    if not concerned:
        raise PhoneError("unknown_transfer", "this reply is about a customer who is not on this phone")
    closed = _closed(list(known.values()))
    return [
        replace(entry, card=None) if entry.id in closed else entry
        for entry in known.values()
        if entry.shows not in closed
    ]


def probe(entry: Entry, enrolment: Enrolment, now: float) -> Entry:
    """With one more SMS, which draws whichever of the acknowledgement and the decision has not come."""
    key = Key.parse(enrolment.key)
    if entry.progress.acknowledged:
        asking = entry.progress.ask()
        return replace(entry, progress=asking, unsent=[_line(asking.ask_sms(key))]) if asking else entry
    probed = entry.progress.probe()
    if probed is None:
        return replace(entry, unconfirmed=True)
    more = _lines(probed, key, entry.progress.made)
    unsent = [*entry.unsent, *more]
    return replace(entry, progress=probed, unsent=unsent, active_at=now, unconfirmed=probed.unconfirmed)


def after_time(entries: Sequence[Entry], enrolment: Enrolment, now: float, *, listening: bool) -> list[Entry]:
    """Those that there is still reason to keep. Silence means nothing unless the phone is `listening`."""
    newest = {entry.case_id: entry.id for entry in sorted(entries, key=lambda entry: entry.created_at)}
    kept = []
    for entry in entries:
        if entry.unsent and not entry.progress.acknowledged:
            kept.append(entry)
        elif not _is_over(entry, enrolment, now):
            # The decision names a case's newest transfer, so no other need ask for it.
            may_spend = listening and (newest[entry.case_id] == entry.id or not entry.progress.acknowledged)
            kept.append(_after_silence(entry, enrolment, now, may_spend=may_spend and not entry.is_test))
    return kept


def _is_over(entry: Entry, enrolment: Enrolment, now: float) -> bool:
    silence = now - entry.active_at
    if silence < enrolment.wait_hours * 3600:
        return bool(entry.shows) and entry.progress.acknowledged
    return bool(entry.shows) or entry.is_test or silence >= KEPT_DAYS * 86400


def _after_silence(entry: Entry, enrolment: Enrolment, now: float, *, may_spend: bool) -> Entry:
    progress, silence = entry.progress, timedelta(seconds=now - entry.active_at)
    stall = timedelta(seconds=enrolment.stall_seconds)
    expired = silence >= timedelta(hours=enrolment.wait_hours)
    if expired or not enrolment.replies:
        return replace(
            entry,
            progress=replace(progress, shards=None),
            card=None,
            opened=[] if expired else entry.opened,
            unconfirmed=enrolment.replies and not progress.acknowledged,
        )
    if progress.shards:
        is_due = silence >= progress.patience * stall
    else:
        wait = progress.ask_after(stall)
        since_ask = timedelta(seconds=now - entry.asked_at)
        is_due = wait is not None and not entry.unsent and min(silence, since_ask) >= wait
    return probe(entry, enrolment, now) if is_due and may_spend else entry


def _closed(entries: Sequence[Entry]) -> set[str]:
    """The ids of the transfers that a last decision has settled: its own, and its case's earlier ones."""
    decided = [entry for entry in entries if entry.progress.settled]
    return {
        entry.id
        for entry in entries
        for later in decided
        if later.case_id == entry.case_id and entry.created_at <= later.created_at
    }


def _is_asked_again(answer: Entry, reply: Reply) -> bool:
    """Whether `answer` is a close-up that has all left, and that the centre still asks for."""
    return (
        isinstance(reply, CloseUpRequest)
        and answer.shows == reply.transfer_id
        and answer.ticket in (None, reply.ticket)
        and answer.progress.shards is not None
        and not answer.unsent
    )


def _after(entry: Entry, reply: Reply, enrolment: Enrolment, key: Key, now: float) -> list[Entry]:
    before = entry.progress
    progress = before.hear(reply, waiting=len(entry.unsent))
    if progress is before:
        return []
    heard = replace(entry, progress=progress, active_at=now, unconfirmed=False, source=None)
    if progress.acknowledged:
        changed = [replace(heard, unsent=[], opened=[])]
    else:
        changed = [replace(heard, unsent=[*entry.unsent, *_lines(progress, key, before.made)])]
    if isinstance(reply, CloseUpRequest):
        allowed = enrolment.close_ups and before.may_send_close_up
        transfer = close_up.answer(reply, entry.card, before.frame_size, key, may_send=allowed)
        answer = Progress.start(transfer, key, 0, before.keyword)
        changed.append(
            Entry(
                progress=answer,
                created_at=now,
                active_at=now,
                unsent=_lines(answer, key),
                shows=entry.id,
                ticket=reply.ticket,
            )
        )
    return changed


def _lines(progress: Progress, key: Key, first: int = 0) -> list[str]:
    return [_line(sms) for sms in progress.sms(key, first)]


def _line(sms: Sms) -> str:
    """Without the keyword: the page puts it once in front of each message, which may hold several."""
    return to_line(sms).rpartition(" ")[2]

"""How a reply, or the passing of time, changes a transfer's row. Pure, so each fits in a transaction."""

from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal

from wirephoto.wire.frames import OVERHEAD, Header, read_header
from wirephoto.wire.replies import Decided, Received, Reply, SendMore
from wirephoto.wire.retries import Sending
from wirephoto.wire.transfer import Transfer
from wirephoto_gateway import Tally
from wirephoto_service.records.transfers import Outgoing

State = Literal["encoded", "sending", "sent", "received", "decided", "unconfirmed", "failed"]

# By then the last delivery reports are in, and the counts can be copied for good.
_STALLS_TO_SETTLE = 30


@dataclass(frozen=True)
class Patience:
    stall: timedelta
    wait: timedelta
    expects_replies: bool


def header_of(row: Outgoing) -> Header:
    size, sent = row.header[0], row.header[1:]
    header = read_header(sent.ljust(size, b"\0"))
    assert header is not None
    return header


def transfer_of(row: Outgoing) -> Transfer:
    header, shards = header_of(row), row.shards or b""
    length = header.size - OVERHEAD
    return Transfer(header, tuple(shards[start : start + length] for start in range(0, len(shards), length)))


def state_of(row: Outgoing, tally: Tally) -> State:
    if row.decision:
        return "decided"
    if row.acknowledged_at:
        return "received"
    if row.gateway is None:
        return "encoded"
    if tally.queued or row.queued < row.made:
        return "sending"
    if max(row.sent, tally.sent) < header_of(row).needed:
        return "failed" if tally.parked or row.shards is None else "sending"
    sending = _sending(row)
    return "unconfirmed" if row.probes and (sending.probe() is None or row.shards is None) else "sent"


def after_reply(row: Outgoing, reply: Reply, tally: Tally, now: datetime, patience: Patience) -> Outgoing:
    finished = replace(row, replies=row.replies + 1, shards=None, queued=row.made)
    finished = replace(finished, due_at=now + _STALLS_TO_SETTLE * patience.stall)
    match reply:
        # Under another digest, it acknowledges an older transfer that had this id.
        case Received() if reply.digest == row.digest and not row.acknowledged_at:
            return replace(finished, acknowledged_at=now)
        case Decided() if row.decision is None or reply.revision > row.decision["revision"]:
            decision = asdict(reply) | {"at": now.isoformat()}
            return replace(finished, decision=decision, acknowledged_at=row.acknowledged_at or now)
        # While frames wait to be queued, `made` must stand still: see Sender._queue.
        case SendMore() if row.shards and (row.gateway is None or row.queued == row.made):
            sending = _sending(row).answer(reply, waiting=tally.queued)
            if sending.answered > row.answered:
                row = replace(row, made_before=row.made, replies=row.replies + 1, active_at=now, due_at=now)
                return replace(row, **asdict(sending))
    return row


def after_time(row: Outgoing, tally: Tally, now: datetime, patience: Patience) -> Outgoing | None:
    """The row once it has fallen due, or None if there is no reason to keep it."""
    last_sent = datetime.fromtimestamp(tally.last_sent_at or 0, UTC)
    row = replace(
        row,
        sent=max(row.sent, tally.sent),
        delivered=max(row.delivered, tally.delivered),
        active_at=max(row.active_at, last_sent),
    )
    if row.shards is None:
        return replace(row, due_at=None)
    if row.gateway and row.queued < row.made:
        return row
    if tally.queued:
        return replace(row, due_at=now + patience.stall)
    expiry = row.active_at + patience.wait
    if now >= expiry:
        return replace(row, shards=None, due_at=None) if row.gateway or row.replies else None
    if row.gateway is None:
        return replace(row, due_at=expiry)
    if not patience.expects_replies:
        return replace(row, shards=None, due_at=now + _STALLS_TO_SETTLE * patience.stall)
    if state_of(row, tally) == "failed":
        # More SMS would only be parked too. An operator may retry these at any time.
        return replace(row, due_at=min(expiry, now + _STALLS_TO_SETTLE * patience.stall))

    sending = _sending(row)
    probed, silence_ends = sending.probe(), row.active_at + sending.patience * patience.stall
    if probed is None:
        return replace(row, due_at=expiry)
    if now < silence_ends:
        return replace(row, due_at=min(expiry, silence_ends))
    return replace(row, **asdict(probed), active_at=now, due_at=now)


def _sending(row: Outgoing) -> Sending:
    return Sending(row.planned, row.made, row.answered, row.probes)

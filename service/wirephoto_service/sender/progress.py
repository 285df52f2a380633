"""How a reply, or the passing of time, changes a transfer's row. Pure, so each fits in a transaction."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal

from wirephoto.wire.replies import Decided, Reply, SendMore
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


def state_of(row: Outgoing, tally: Tally) -> State:
    if row.decision:
        return "decided"
    if row.acknowledged:
        return "received"
    if row.gateway is None:
        return "encoded"
    if tally.queued or row.queued < row.made:
        return "sending"
    if max(row.sent, tally.sent) < row.frame_header.needed:
        return "failed" if tally.parked or row.shards is None else "sending"
    return "unconfirmed" if row.unconfirmed else "sent"


def after_reply(row: Outgoing, reply: Reply, tally: Tally, now: datetime, patience: Patience) -> Outgoing:
    # While frames wait to be queued, `made` must stand still: see Sender._queue.
    if isinstance(reply, SendMore) and row.gateway and row.queued < row.made:
        return row
    heard = row.hear(reply, waiting=tally.queued)
    if heard == row:
        return row
    if heard.decision and heard.decision != row.decision:
        heard = replace(heard, decision=heard.decision | {"at": now.isoformat()})
    if heard.acknowledged:
        heard = replace(heard, queued=row.made, active_at=now)
        settled = now + _STALLS_TO_SETTLE * patience.stall
        return replace(heard, due_at=min(settled, ask_due(heard, patience) or settled))
    return replace(heard, active_at=now, due_at=now)


def ask_due(row: Outgoing, patience: Patience) -> datetime | None:
    """When to ask for a decision that has not come. An app that sends its own SMS asks for itself."""
    silence = row.ask_after(patience.stall) if row.gateway and patience.expects_replies else None
    return None if silence is None else row.active_at + silence


def after_ask(row: Outgoing, asks: int, now: datetime, patience: Patience) -> Outgoing:
    asked = replace((row.asks < asks and row.ask()) or row, active_at=now)
    settled = now + _STALLS_TO_SETTLE * patience.stall
    return replace(asked, due_at=min(settled, ask_due(asked, patience) or settled))


def shares_decision(row: Outgoing, decided: Outgoing, reply: Decided) -> bool:
    """Whether a decision on another transfer of its case holds for this one too.

    One with no stamp is from a centre that decides each picture apart. A later transfer answers a retake.
    """
    answers_it = reply.outcome == "retake" and row.created_at > decided.created_at
    return bool(reply.stamp) and row.acknowledged and not answers_it


def after_time(row: Outgoing, tally: Tally, now: datetime, patience: Patience) -> Outgoing | None:
    """The row once it has fallen due, or None if there is no reason to keep it."""
    last_sent = datetime.fromtimestamp(tally.last_sent_at or 0, UTC)
    row = replace(
        row,
        sent=max(row.sent, tally.sent),
        delivered=max(row.delivered, tally.delivered),
        active_at=min(now, max(row.active_at, last_sent) if last_sent <= now else row.active_at),
    )
    if row.shards is None:
        return replace(row, due_at=ask_due(row, patience))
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

    probed, silence_ends = row.probe(), row.active_at + row.patience * patience.stall
    if probed is None:
        return replace(row, due_at=expiry)
    if now < silence_ends:
        return replace(row, due_at=min(expiry, silence_ends))
    return replace(probed, active_at=now, due_at=now)

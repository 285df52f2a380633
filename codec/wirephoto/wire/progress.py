"""The sender's side of one transfer: what each reply and each silence calls for.

It has no clock and no I/O, and holds plain values alone, so the service and the phone keep it as they like.
"""

from dataclasses import asdict, dataclass, field, replace
from datetime import timedelta
from typing import Any, Self

from wirephoto.wire.asks import MOST_ROUNDS, Ask, ask_sms
from wirephoto.wire.frames import Header, Kind, Version, read_header, shard_size, slot_of
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import LONGEST_WAIT, CloseUpRequest, Decided, Received, Reply, SendMore
from wirephoto.wire.retries import (
    MOST_CASE_PROBES,
    MOST_PROBES,
    STALLS_BEFORE_ASKING,
    Sending,
    most_probes,
    patience_after,
)
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms

MOST_CLOSE_UPS = 16
"""For one card. The centre has a cap too; this one protects the sender's airtime whatever the centre does."""

_USUAL_WAIT = 120
"""In minutes, for a centre that has stated none."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    id: str
    wire: Version
    header: bytes
    digest: bytes
    shards: bytes | None = field(repr=False)
    """The picture, kept only while more SMS may be asked for."""
    keyword: str
    planned: int
    made: int
    made_before: int = 0
    """How many had been made before the last request was answered."""
    answered: int = 0
    probes: int = 0
    """The SMS sent to draw a reply: frames until it is acknowledged, and then asks that went unanswered."""
    replies: int = 0
    acknowledged: bool = False
    decision: dict[str, Any] | None = None
    close_ups: list[int] = field(default_factory=list)
    """The tickets of the requests that were answered."""
    wait: int = 0
    """The minutes in which the centre expects to decide."""
    asks: int = 0
    """How often the decision has been asked for."""
    stale: list[str] = field(default_factory=list)
    """Of `designs` and `form`, those that the centre says are out of date here."""

    @classmethod
    def start(cls, transfer: Transfer, key: Key, parity: int, keyword: str = "") -> "Progress":
        count = transfer.header.needed + parity
        return Progress(
            id=transfer.id(key),
            wire=transfer.header.version,
            header=transfer.header.pack(),
            digest=transfer.digest,
            shards=b"".join(transfer.shards),
            keyword=keyword,
            planned=count,
            made=count,
        )

    @property
    def frame_size(self) -> int:
        return self.header[0]

    @property
    def frame_header(self) -> Header:
        header = read_header(self.header[1:].ljust(self.frame_size, b"\0"), self.wire)
        assert header is not None
        return header

    @property
    def patience(self) -> int:
        """The stalls of silence, after the last SMS has left, that call for a probe."""
        return patience_after(self.probes)

    @property
    def unconfirmed(self) -> bool:
        """Whether the centre has been silent for so long that the agent should know. A case still probes."""
        return not self.acknowledged and self.probes > 0 and (self.probes >= MOST_PROBES or not self.probe())

    @property
    def settled(self) -> bool:
        """Whether its photos are of no more use. A retake of one part leaves a case's others under review."""
        if self.decision is None:
            return False
        return self.frame_header.kind is not Kind.CASE or self.decision["outcome"] != "retake"

    @property
    def may_send_close_up(self) -> bool:
        has_card = self.frame_header.kind in (Kind.CARD, Kind.CASE)
        return has_card and not self.settled and len(self.close_ups) < MOST_CLOSE_UPS

    def sms(self, key: Key, start: int = 0) -> list[Sms]:
        """The SMS that have been made, from the one with the index `start`."""
        if self.shards is None:
            return []
        length = shard_size(self.frame_size, self.wire)
        shards = tuple(self.shards[place : place + length] for place in range(0, len(self.shards), length))
        return Transfer(self.frame_header, shards, self.digest).sms(
            range(start, self.made), key, self.keyword
        )

    def concerns(self, reply: Reply) -> bool:
        if reply.transfer_id == self.id:
            return True
        # Until it has four frames, the centre knows the slot alone. Nothing is approved by that name.
        refuses = isinstance(reply, Decided) and reply.outcome != "approved"
        unfinished = self.wire >= 2 and not self.acknowledged
        return (
            unfinished and (refuses or isinstance(reply, SendMore)) and reply.transfer_id == slot_of(self.id)
        )

    def hear(self, reply: Reply, waiting: int = 0) -> Self:
        """After a reply that concerns it, with `waiting` SMS not yet sent. A repeat changes nothing."""
        heard = replace(self, replies=self.replies + 1)
        arrived = replace(heard, acknowledged=True, shards=None, probes=0)
        match reply:
            # Under another digest, it acknowledges an older transfer that had this id.
            case Received() if reply.digest == self.digest and not self.acknowledged:
                return replace(arrived, wait=reply.wait, stale=list(reply.stale))
            # The answer to an ask: the case is still under review, so the next ask waits twice as long.
            case Received() if self.acknowledged and self.probes and self.decision is None:
                return replace(
                    arrived, wait=min(max(2 * (self.wait or _USUAL_WAIT), reply.wait), LONGEST_WAIT)
                )
            case Decided() if self.decision is None or (reply.stamp, reply.revision) > rank(self.decision):
                decision = asdict(reply) | {"reasons": list(reply.reasons), "parts": list(reply.parts)}
                del decision["stale"]
                stale: list[str] = list(reply.stale)
                return replace(arrived, decision=decision, stale=stale)
            case CloseUpRequest() if reply.ticket not in self.close_ups:
                return replace(arrived, close_ups=[*self.close_ups, reply.ticket])
            case SendMore() if self.shards and reply.round > self.answered:
                answered = self._sending.answer(reply, waiting)
                return replace(heard, made_before=self.made, made=answered.made, answered=answered.answered)
        return self

    def probe(self) -> Self | None:
        """With one more SMS, to draw a reply. None once that is no longer worth its cost."""
        probed = self._sending.probe() if self.shards else None
        return replace(self, made=probed.made, probes=probed.probes) if probed else None

    def ask_after(self, stall: timedelta) -> timedelta | None:
        """The silence since the last reply or ask that calls for an ask. None if no silence does."""
        if self.decision or self.ask() is None or self.probes >= MOST_CASE_PROBES:
            return None
        if self.probes:
            return patience_after(self.probes - 1) * stall
        return timedelta(minutes=self.wait) or STALLS_BEFORE_ASKING * stall

    def ask(self) -> Self | None:
        """With one more ask for the decision, whose SMS is `ask_sms`. Only a case that arrived can ask."""
        if self.frame_header.kind is not Kind.CASE or not self.acknowledged or self.asks >= MOST_ROUNDS:
            return None
        return replace(self, asks=self.asks + 1, probes=self.probes + 1)

    def ask_sms(self, key: Key) -> Sms:
        return ask_sms(Ask(self.id, self.asks), key, self.frame_size, self.keyword)

    @property
    def _sending(self) -> Sending:
        return Sending(
            self.planned, self.made, self.answered, self.probes, most_probes(self.frame_header.kind)
        )


def rank(decision: dict[str, Any]) -> tuple[int, int]:
    """Of two decisions on a case, the one that ranks higher stands. Those that 0.2.0 kept have no stamp."""
    return decision.get("stamp", 0), decision["revision"]

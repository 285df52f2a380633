"""The sender's side of one transfer: what each reply and each silence calls for.

It has no clock and no I/O, and holds plain values alone, so the service and the phone keep it as they like.
"""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from wirephoto.wire.frames import Header, Kind, Version, read_header, shard_size, slot_of
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, Reply, SendMore
from wirephoto.wire.retries import Sending
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms

MOST_CLOSE_UPS = 16
"""For one card. The centre has a cap too; this one protects the sender's airtime whatever the centre does."""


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
    replies: int = 0
    acknowledged: bool = False
    decision: dict[str, Any] | None = None
    close_ups: list[int] = field(default_factory=list)
    """The tickets of the requests that were answered."""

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
        return self._sending.patience

    @property
    def may_send_close_up(self) -> bool:
        is_card = self.frame_header.kind is Kind.CARD
        return is_card and self.decision is None and len(self.close_ups) < MOST_CLOSE_UPS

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
        unfinished = self.wire == 2 and not self.acknowledged
        return (
            unfinished and (refuses or isinstance(reply, SendMore)) and reply.transfer_id == slot_of(self.id)
        )

    def hear(self, reply: Reply, waiting: int = 0) -> Self:
        """After a reply that concerns it, with `waiting` SMS not yet sent. A repeat changes nothing."""
        heard = replace(self, replies=self.replies + 1)
        match reply:
            # Under another digest, it acknowledges an older transfer that had this id.
            case Received() if reply.digest == self.digest and not self.acknowledged:
                return replace(heard, acknowledged=True, shards=None)
            case Decided() if self.decision is None or reply.revision > self.decision["revision"]:
                decision = asdict(reply) | {"reasons": list(reply.reasons)}
                return replace(heard, acknowledged=True, shards=None, decision=decision)
            case CloseUpRequest() if reply.ticket not in self.close_ups:
                return replace(
                    heard, acknowledged=True, shards=None, close_ups=[*self.close_ups, reply.ticket]
                )
            case SendMore() if self.shards and reply.round > self.answered:
                return replace(heard, made_before=self.made, **asdict(self._sending.answer(reply, waiting)))
        return self

    def probe(self) -> Self | None:
        """With one more SMS, to draw a reply. None once that is no longer worth its cost."""
        probed = self._sending.probe() if self.shards else None
        return replace(self, **asdict(probed)) if probed else None

    @property
    def _sending(self) -> Sending:
        return Sending(self.planned, self.made, self.answered, self.probes)

"""What the sender's routes answer."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from wirephoto.results import Advice, Line, Mode
from wirephoto.wire.reasons import REASONS, Reason
from wirephoto.wire.replies import Outcome
from wirephoto.wire.transports import Transport
from wirephoto_gateway import Tally
from wirephoto_service.records.transfers import Outgoing
from wirephoto_service.sender.progress import State, header_of, state_of


class Encoding(BaseModel):
    id: str = Field(description="The picture will have the same id at the centre.")
    mode: Mode
    transport: Transport
    sealed: bool
    count: int
    needed: int = Field(description="Any this many of the SMS rebuild the picture.")
    parity: int
    sms: list[str] = Field(description="Hex for the binary and android transports, the text itself for text.")
    advice: list[Advice]
    lines: list[Line]
    preview: str = Field(description="What the centre will see, as a data URL of a PNG.")


class SmsCost(BaseModel):
    needed: int
    made: int = Field(description="With parity, and all that were added later.")
    queued: int
    sent: int
    delivered: int = Field(description="Only where the gateway reports delivery.")
    parked: int
    replies: int = Field(description="Replies from the centre, not counting repeats.")


class TransferDecision(BaseModel):
    outcome: Outcome
    reasons: list[Reason]
    note: str
    at: datetime = Field(description="When it reached the sender.")


class TransferView(BaseModel):
    id: str
    state: State
    mode: Mode
    transport: Transport
    reference: str
    created_at: datetime
    acknowledged: bool
    sms: SmsCost
    decision: TransferDecision | None
    advice: list[Advice]

    @classmethod
    def of(cls, row: Outgoing, tally: Tally) -> Self:
        header, decision = header_of(row), row.decision
        if decision:
            decision = decision | {"reasons": [REASONS.get(code, "other") for code in decision["reasons"]]}
        cost = SmsCost(
            needed=header.needed,
            made=row.made,
            queued=tally.queued,
            sent=max(row.sent, tally.sent),
            delivered=max(row.delivered, tally.delivered),
            parked=tally.parked,
            replies=row.replies,
        )
        return cls.model_validate(
            vars(row)
            | {
                "state": state_of(row, tally),
                "transport": header.transport,
                "acknowledged": row.acknowledged_at is not None,
                "sms": cost,
                "decision": decision,
            }
        )


class ReplyAnswer(BaseModel):
    transfer: TransferView
    sms: list[str] = Field(description="The SMS to send now, if any.")

"""What the sender's routes answer."""

import base64
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, Field

from wirephoto.results import Advice, Encoded, Line, Mode
from wirephoto.wire.cases import Part
from wirephoto.wire.reasons import ToldReason, reason_name
from wirephoto.wire.replies import Outcome, Stale
from wirephoto.wire.transports import Transport
from wirephoto_gateway import Tally
from wirephoto_service.records.transfers import Outgoing
from wirephoto_service.sender.coding import Preview
from wirephoto_service.sender.progress import State, state_of


@dataclass(frozen=True, kw_only=True)
class PartPreview:
    preview: Annotated[str, Field(description="What the centre will see, as a data URL of a PNG.")]
    lines: tuple[Line, ...]
    design: str | None

    @classmethod
    def of(cls, preview: Preview) -> "PartPreview":
        url = "data:image/png;base64," + base64.b64encode(preview.png).decode()
        return PartPreview(preview=url, lines=preview.lines, design=preview.design)


@dataclass(frozen=True, kw_only=True)
class PreparedPart(PartPreview):
    """One part of a case, coded and remembered."""

    part: Part
    mode: Mode
    advice: tuple[Advice, ...]
    ignored: Annotated[list[str], Field(description="The fields of the request that mean nothing here.")]


@dataclass(frozen=True, kw_only=True)
class Encoding(Encoded):
    """A picture or a case as SMS. It will have the same id at the centre."""

    sealed: bool
    count: int
    parity: int
    lines: tuple[Line, ...]
    preview: Annotated[str, Field(description="What the centre will see, as a data URL of a PNG.")]
    parts: Annotated[
        dict[str, PartPreview], Field(description="Each part, and the scene, as it will be seen.")
    ]
    details: Annotated[dict[str, str], Field(description="As they travel.")]
    room: Annotated[int, Field(description="The most bytes of reference that these SMS have room for.")]
    ignored: Annotated[list[str], Field(description="The fields of the request that mean nothing here.")]


class SmsCost(BaseModel):
    needed: int
    made: int = Field(description="With parity, and all that were added later.")
    queued: int
    sent: int
    delivered: int = Field(description="Only where the gateway reports delivery.")
    parked: int
    replies: int = Field(description="Replies from the centre, not counting repeats.")
    asks: int = Field(description="The SMS that asked for a decision which had not come.")


class TransferDecision(BaseModel):
    outcome: Outcome
    reasons: list[ToldReason]
    note: str
    revision: int = Field(description="Above 0 if it overturns an earlier decision.")
    parts: list[Part] = Field([], description="Of a retake: those to take again.")
    stamp: int = Field(
        0, description="Of two decisions on a case, the higher stands. 0 from an older centre."
    )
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
    design: str | None
    part: Part | None
    case: str | None = Field(description="The id of its case's first transfer.")
    parts: list[Part] = Field(description="Those that it carries, if it is a whole case or a retake.")
    details: dict[str, str]
    retake: int
    stale: list[Stale] = Field(description="What the centre says is out of date at this sender.")
    replies: bool = Field(description="False if this sender is set to expect none from the centre.")
    can_ask: bool = Field(description="It is a case that has arrived, and its decision has not.")
    close_ups: int = Field(description="The requests for a closer look that were answered.")
    gateway_down: bool = Field(description="Its SMS are waiting for a gateway that fails.")
    ignored: list[str] = Field(
        [], description="When it is made: the request's fields that mean nothing here."
    )

    @classmethod
    def of(cls, row: Outgoing, tally: Tally, *, gateway_down: bool, replies: bool) -> Self:
        header, decision = row.frame_header, row.decision
        if decision:
            decision = decision | {"reasons": list(map(reason_name, decision["reasons"]))}
        cost = SmsCost(
            needed=header.needed,
            made=row.made,
            queued=tally.queued,
            sent=max(row.sent, tally.sent),
            delivered=max(row.delivered, tally.delivered),
            parked=tally.parked,
            replies=row.replies,
            asks=row.asks,
        )
        return cls.model_validate(
            vars(row)
            | {
                "state": state_of(row, tally),
                "transport": header.transport,
                "case": row.case_of or (row.id if row.part or row.parts else None),
                "replies": replies,
                "can_ask": replies and decision is None and row.ask() is not None,
                "close_ups": len(row.close_ups),
                "gateway_down": gateway_down,
                "sms": cost,
                "decision": decision,
            }
        )


class ReplyAnswer(BaseModel):
    transfer: TransferView
    sms: list[str] = Field(description="The SMS to send now, if any.")


class Barcodes(BaseModel):
    texts: list[str]

"""A phone that has a connection hands in its frames and fetches its replies, at no cost in SMS."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, StringConstraints

from wirephoto.wire.frames import Kind, open_frame
from wirephoto.wire.replies import reply_sms
from wirephoto.wire.transports import to_line, whole_frames
from wirephoto_service.inbox.sorting import Inbox
from wirephoto_service.receiver.answers import Answers
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.web.envelopes import ONLINE, Envelope
from wirephoto_service.web.site import part

router = APIRouter(prefix=ONLINE, include_in_schema=False)

_Line = Annotated[str, StringConstraints(pattern="^(([0-9a-f]{2}){133,140}|[A-Za-z0-9]{148,160})$")]
_Id = Annotated[str, StringConstraints(pattern="^[0-9a-f]{16,20}$")]
_LONGEST_TEXT = 160


class Handed(BaseModel):
    frames: list[_Line] = Field([], max_length=256)
    taken: list[_Id] = Field([], max_length=256, description="The replies that it has stored since.")
    waiting: dict[_Id, bool] = Field(
        {}, max_length=64, description="Transfers whose replies it may have missed: true if acknowledged."
    )


class Fetched(BaseModel):
    replies: dict[str, str] = Field(description="By name. Each goes by SMS unless it is `taken` in time.")
    missed: list[str]
    again: float = Field(description="The seconds after which to fetch again.")


@router.post("/frames")
async def exchange(
    request: Request,
    inbox: Annotated[Inbox, part("inbox")],
    replier: Annotated[Replier, part("replier")],
    answers: Annotated[Answers, part("answers")],
    device: str = "",
) -> Response:
    enrolled = await inbox.devices.named(device)
    envelope = Envelope.open(await request.body(), enrolled.keys if enrolled else (), b"frames")
    assert enrolled
    handed, key = envelope.said(Handed), envelope.key
    # First, so that the device counts as online by the time that its frames draw a reply.
    replies = await replier.fetch(enrolled, handed.taken)
    bodies = (bytes.fromhex(line) if len(line) > _LONGEST_TEXT else line for line in handed.frames)
    opened = (open_frame(data, key) for body in bodies for data in whole_frames(body))
    frames = await asyncio.to_thread(
        lambda: [one for one in opened if one and one.header.kind is not Kind.REPLY]
    )
    await inbox.store_online(enrolled, key, frames)
    missed = await answers.news(enrolled, handed.waiting) if inbox.settings.replies else []
    fetched = Fetched(
        replies={name: to_line(reply_sms(reply, key, "text")) for name, reply in replies.items()},
        missed=[to_line(reply_sms(reply, key, "text")) for reply in missed],
        again=replier.mailbox.fetch_seconds,
    )
    return Response(envelope.answer(fetched), media_type="application/octet-stream")

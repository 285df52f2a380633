"""The way in for gateways that have no adapter."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from wirephoto_gateway import Sms, normalise_number
from wirephoto_service.inbox.sorting import Inbox, Receipt
from wirephoto_service.web.guard import MayPostSms
from wirephoto_service.web.messages import Message
from wirephoto_service.web.site import part

router = APIRouter(prefix="/v1", tags=["gateways"])

TheInbox = Annotated[Inbox, part("inbox")]


class ArrivedSms(Message):
    number: str = Field(alias="from", max_length=64, description="The sender's number, in any usual form.")


@router.post("/sms")
async def receive_sms(sms: ArrivedSms, _caller: MayPostSms, inbox: TheInbox) -> Receipt:
    """One SMS that has arrived. A 200 means that it is on disk, or is not ours; retry on anything else."""
    number = normalise_number(sms.number, inbox.settings.region)
    return await inbox.receive(None, Sms(number, sms.body))

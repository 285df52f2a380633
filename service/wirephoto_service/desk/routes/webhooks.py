"""Administering the addresses that events go to."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.records.pictures.webhooks import Webhook
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body, Page, RowId

router = APIRouter(prefix="/v1/webhooks", tags=["administration"])


class NewWebhook(Body):
    url: str


class WebhookView(BaseModel):
    id: int
    url: str
    created_at: datetime
    delivered_at: datetime | None
    error: str | None = Field(description="Why the latest attempt failed.")
    waiting: int
    given_up: int
    same_address: list[int] = Field(
        description="Other webhooks with this address, which so gets each event more than once. "
        "That is useful only while its secret is being replaced."
    )


class MadeWebhook(WebhookView):
    secret: str


@router.get("")
def list_webhooks(_caller: MayAdminister, desk: TheDesk) -> Page[WebhookView]:
    webhooks = desk.records.webhooks.all()
    return Page(items=[_view(desk, webhook, webhooks) for webhook in webhooks])


@router.post("", status_code=201)
def add_webhook(webhook: NewWebhook, caller: MayAdminister, desk: TheDesk) -> MadeWebhook:
    """Only this answer holds the signing secret."""
    made = desk.records.webhooks.add(webhook.url.strip(), actor=caller.name)
    return MadeWebhook(**dict(_view(desk, made, desk.records.webhooks.all())), secret=made.secret)


@router.post("/{id}/retry", status_code=204)
def retry_webhook(id: RowId, caller: MayAdminister, desk: TheDesk) -> None:
    """Send now every event that has failed or was given up."""
    desk.records.webhooks.retry(id, actor=caller.name)


@router.delete("/{id}", status_code=204)
def remove_webhook(id: RowId, caller: MayAdminister, desk: TheDesk) -> None:
    desk.records.webhooks.remove(id, actor=caller.name)


def _view(desk: Desk, webhook: Webhook, webhooks: list[Webhook]) -> WebhookView:
    waiting, given_up = desk.records.webhooks.backlog(webhook.id)
    same = [other.id for other in webhooks if other.id != webhook.id and other.address == webhook.address]
    return WebhookView(**vars(webhook), waiting=waiting, given_up=given_up, same_address=same)

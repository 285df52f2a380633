"""The parts of a running service, and how they are put together."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from datetime import timedelta
from typing import Annotated

from fastapi import Depends, Request
from redis.asyncio import Redis

from wirephoto.wire.keys import Key
from wirephoto_gateway import Outbox, SimulatedConfig, Switchboard, normalise_number
from wirephoto_service.desk.context import Desk
from wirephoto_service.inbox import Inbox
from wirephoto_service.limits import RateLimit
from wirephoto_service.link import Link
from wirephoto_service.metrics import Metrics
from wirephoto_service.pool import Pool, new_process
from wirephoto_service.receiver.decoder import Decoder, Restoration
from wirephoto_service.receiver.follow_up import FollowUp
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.pipeline import ReceiverPipeline
from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.roster import Roster
from wirephoto_service.receiver.worker import Worker
from wirephoto_service.records import Records
from wirephoto_service.records.transfers import Transfers
from wirephoto_service.redis_link import Scrubber
from wirephoto_service.sender.encoder import Encoder
from wirephoto_service.sender.progress import Patience
from wirephoto_service.sender.sender import Sender
from wirephoto_service.settings import Settings


class Context:
    """Making one does no I/O. Every role has every part; server.py decides which of them run."""

    def __init__(
        self,
        settings: Settings,
        redis: Redis,
        records: Records,
        device_key: Key | None = None,
        new_executor: Callable[[], Executor] = new_process,
    ) -> None:
        self.settings = settings
        self.redis = redis
        self.records = records
        self.link = link = Link.of(settings)
        self.stopping = asyncio.Event()
        self.metrics = metrics = Metrics()
        self.scrubber = Scrubber(redis)
        wait = timedelta(hours=settings.wait_hours)
        # Twice the wait, so that the sender has copied a transfer's counts before they go.
        self.outbox = outbox = Outbox(redis, keep_seconds=2 * wait.total_seconds())
        self.pools = Pool(settings.encoders, new_executor), Pool(max(1, settings.workers), new_executor)

        self.sender = Sender(
            transfers=Transfers(records.database),
            outbox=outbox,
            encoder=Encoder(self.pools[0], settings.encoders, metrics),
            metrics=metrics,
            patience=Patience(timedelta(seconds=link.stall_seconds), wait, settings.replies),
            most_open=settings.max_open_transfers,
            key=device_key,
            gateway=link.through,
            centre=_centre(settings, link),
        )

        roster = Roster(records)
        self.reassembly = reassembly = Reassembly(
            redis,
            stall_seconds=link.stall_seconds,
            wait_seconds=wait.total_seconds(),
            most_open=settings.max_open_transfers,
        )
        self.jobs = jobs = Jobs(redis, reassembly, settings.claim_seconds)
        self.decoder = decoder = Decoder(
            self.pools[1], Restoration(settings.restoration_model, settings.processor)
        )
        replier = Replier(redis, reassembly, outbox, metrics, settings.max_replies_per_day * settings.replies)
        self.worker = Worker(jobs, roster, decoder, records, replier, metrics, self.stopping)
        self.follow_up = FollowUp(reassembly, roster, replier, records, metrics, settings.claim_seconds)

        rate = RateLimit(settings.max_sms_per_minute)
        self.inbox = Inbox(settings, link, roster, reassembly, self.sender, rate, metrics)
        self.board = Switchboard(link.gateways, outbox, self.inbox.receive)
        self.desk = Desk(
            records=records,
            pipeline=ReceiverPipeline(reassembly, jobs, roster, decoder, self.sender, self.scrubber),
            outbox=outbox,
            gateways=link.gateways,
            admin_key=settings.api_key.get_secret_value() if settings.api_key else None,
            review_hours=settings.review_hours,
            retention_days=settings.retention_days,
            role=settings.role,
            secure_cookies=(settings.public_url or "").startswith("https://"),
            region=settings.region,
        )


def _centre(settings: Settings, link: Link) -> str | None:
    if settings.send_to:
        return normalise_number(settings.send_to, settings.region)
    return link.gateway.number if isinstance(link.gateway, SimulatedConfig) else None


async def _context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


TheContext = Annotated[Context, Depends(_context_of)]

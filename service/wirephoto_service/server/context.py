"""The parts of a running service, and how they are put together."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from datetime import timedelta
from typing import Annotated

from redis.asyncio import Redis

from wirephoto.case.form import MOST_ORIGINALS_DAYS
from wirephoto.wire.keys import Key
from wirephoto_gateway import Gateways, Outbox, SimulatedConfig, normalise_number
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.prefill import prefill
from wirephoto_service.inbox.sorting import Inbox
from wirephoto_service.inbox.unknown_numbers import UnknownNumbers
from wirephoto_service.receiver.answers import Answers
from wirephoto_service.receiver.arrivals import Arrivals
from wirephoto_service.receiver.close_ups import CloseUpRequests
from wirephoto_service.receiver.decoder import Decoder, Restoration
from wirephoto_service.receiver.device_cache import DeviceCache
from wirephoto_service.receiver.face_models import FaceModel
from wirephoto_service.receiver.faces import Faces
from wirephoto_service.receiver.follow_up import FollowUp
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.mailbox import Mailbox
from wirephoto_service.receiver.outcomes import Outcomes
from wirephoto_service.receiver.read_ahead import ReadAhead
from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.receiver.receiver import Receiver
from wirephoto_service.receiver.rechecking import Rechecking
from wirephoto_service.receiver.redescribing import Redescribing
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.witness import Witness
from wirephoto_service.receiver.worker import Worker
from wirephoto_service.records import Records
from wirephoto_service.records.transfers import Transfers
from wirephoto_service.runtime.codec_processes import CodecProcesses, new_process
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.rates import RateLimit
from wirephoto_service.runtime.redis_client import Scrubber
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.sender.encoder import Encoder
from wirephoto_service.sender.kept_cards import KeptCards
from wirephoto_service.sender.originals import Courier, OwedOriginals, over_http, within
from wirephoto_service.sender.progress import Patience
from wirephoto_service.sender.sender import Sender
from wirephoto_service.settings import Settings
from wirephoto_service.web.site import part


class Context:
    """Making one does no I/O. Every role has every part; lifecycle.py decides which of them run."""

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
        records.renditions.most_bytes = settings.image_cache_mb << 20 if settings.receives else 0
        if not settings.redis_url:
            records.disk.folders.add(settings.data_dir)
        self.routing = routing = Routing.of(settings)
        self.stopping = asyncio.Event()
        self.metrics = metrics = Metrics()
        self.scrubber = Scrubber(redis)
        data_key = records.database.data_key
        wait = timedelta(hours=settings.wait_hours)
        # Twice the wait, so that the sender has copied a transfer's counts before they go.
        self.outbox = outbox = Outbox(redis, keep_seconds=2 * wait.total_seconds(), cipher=data_key)
        self.codec_processes = (
            CodecProcesses(settings.encoders, new_executor),
            CodecProcesses(max(1, settings.workers), new_executor),
        )

        kept_seconds = timedelta(MOST_ORIGINALS_DAYS).total_seconds()
        kept_originals = KeptCards(settings.originals_folder, kept_seconds, data_key)
        self.sender = Sender(
            transfers=Transfers(records.database),
            outbox=outbox,
            encoder=Encoder(self.codec_processes[0], settings.encoders, records, metrics),
            cards=KeptCards(settings.cards_folder, settings.card_keep_seconds, data_key),
            originals=OwedOriginals(
                records, kept_originals, _courier(settings, routing, records, device_key)
            ),
            metrics=metrics,
            patience=Patience(timedelta(seconds=routing.stall_seconds), wait, settings.replies),
            most_open=settings.max_open_transfers,
            key=device_key,
            routing=routing,
            scrubber=self.scrubber,
            centre=_centre(settings, routing),
        )

        devices = DeviceCache(records)
        self.reassembly = reassembly = Reassembly(
            redis,
            stall_seconds=routing.stall_seconds,
            wait_seconds=wait.total_seconds(),
            most_open=settings.max_open_transfers,
            data_key=data_key,
        )
        self.jobs = jobs = Jobs(redis, reassembly, settings.claim_seconds)
        self.decoder = decoder = Decoder(
            self.codec_processes[1],
            Restoration(settings.restoration_model, settings.processor),
            records.designs,
        )
        most_replies = settings.max_replies_per_day if settings.replies else 0
        mailbox = Mailbox(redis, routing.stall_seconds, data_key)
        self.replier = replier = Replier(
            redis, reassembly, records.replies, routing, outbox, metrics, most_replies, mailbox, devices
        )
        self.answers = Answers(records, replier)
        self.rechecking = Rechecking(records, self.codec_processes[0])
        self.witness = Witness(redis, reassembly, records)
        self.redescribing = Redescribing(records, decoder, prefill)
        self.close_ups = CloseUpRequests(records, devices, replier, timedelta(seconds=routing.stall_seconds))
        face_model = FaceModel(settings.face_model, settings.face_model_pixels)
        self.faces = Faces(records, decoder, self.codec_processes[1], face_model)
        self.read_ahead = ReadAhead(records.renditions, decoder)
        self.worker = Worker(
            jobs,
            reassembly,
            devices,
            Arrivals(records, decoder, prefill),
            records,
            replier,
            self.close_ups,
            self.answers,
            self.witness,
            metrics,
            self.stopping,
        )
        self.follow_up = FollowUp(
            reassembly, devices, replier, records, self.scrubber, metrics, settings.claim_seconds
        )

        rate = RateLimit(settings.max_sms_per_minute)
        self.unknown_numbers = UnknownNumbers(redis, records, devices, wait.total_seconds())
        self.inbox = Inbox(
            settings, routing, devices, reassembly, self.unknown_numbers, self.sender, rate, metrics
        )
        self.gateways = Gateways(routing.gateways, outbox, self.inbox.receive)
        self.receiver = Receiver(
            records, reassembly, jobs, devices, decoder, self.sender.erase, self.scrubber
        )
        self.outcomes = Outcomes(records, self.receiver, self.witness)
        self.desk = Desk(
            settings=settings,
            records=records,
            stopping=self.stopping,
            receiver=self.receiver,
            faces=self.faces,
            outbox=outbox,
            gateways=routing.gateways,
        )


def _centre(settings: Settings, routing: Routing) -> str | None:
    if settings.send_to:
        return normalise_number(settings.send_to, settings.region)
    return routing.gateway.number if isinstance(routing.gateway, SimulatedConfig) else None


def _courier(settings: Settings, routing: Routing, records: Records, key: Key | None) -> Courier | None:
    """None for a sender that has no way to its centre but SMS."""
    if settings.centre_url and key:
        return over_http(settings.centre_url, key)
    own_numbers = {settings.centre_number, *(gateway.number for gateway in routing.gateways.values())}
    if settings.receives and key and _centre(settings, routing) in own_numbers - {None}:
        return within(records, settings.max_originals_mb_per_day << 20)
    return None


TheContext = Annotated[Context, part("context")]

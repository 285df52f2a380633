"""A transfer from its first SMS to its decision.

The frames, parity, sealing and replies are the real ones, and so is the policy in wirephoto.wire.
Only the clock and the centre's bookkeeping are simulated.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

from wirephoto.wire.asks import read_ask
from wirephoto.wire.frames import Frame, Kind, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import Progress
from wirephoto.wire.replies import Decided, Received, Reply, replies_in, reply_sms
from wirephoto.wire.retries import DECISION_COPIES, DECISION_GAP, Receiving, acknowledges_again
from wirephoto.wire.transfer import Transfer, salvage, shard_sizes
from wirephoto.wire.transports import Sms, frame_size
from wirephoto_gateway.carrier import Carrier
from wirephoto_service.runtime.routing import STALL_SECONDS

SECONDS_AN_SMS = 2  # An Android phone's limit.
MEDIAN_REVIEW_MINUTES = 20
LIKELY_REVIEW_MINUTES = 72
"""The 90th percentile of a log-normal time with that median and a sigma of 1. The centre states it."""
KEPT_SECONDS = 72 * 3600
"""A sender gives up so long after its first SMS. The real ones count from their last, and so go on longer."""


@dataclass(frozen=True)
class Scenario:
    loss: float
    sms: int = 20
    parity: int = 2
    replies: bool = True
    longest_delay: float = 30
    case: bool = False
    burst: float = 0
    """The mean length of a run of lost SMS, or 0 if each is lost independently."""


@dataclass(frozen=True)
class Result:
    complete: float
    decided: float
    """The share whose sender heard the decision."""
    sms: float
    """All that were paid for, in both directions."""
    asks: float
    wrong: int
    median_seconds: float
    p99_seconds: float


class Link:
    """One direction of one device's link. Bursts follow Gilbert's model, counted in that link's own SMS.

    So waiting does not end a burst: only sending does. That is the worst case for any policy of retries.
    """

    def __init__(self, scenario: Scenario, chance: random.Random) -> None:
        self.sent = 0
        self._scenario, self._chance = scenario, chance
        self._losing = chance.random() < scenario.loss
        self._carrier = Carrier(loss=0, max_delay=scenario.longest_delay, seed=chance.getrandbits(32))

    def delays(self) -> list[float]:
        loss, burst = self._scenario.loss, self._scenario.burst
        if burst:
            loss = 1 - 1 / burst if self._losing else loss / (1 - loss) / burst
        self.sent += 1
        self._losing = self._chance.random() < loss
        return [] if self._losing else self._carrier.delays()


class Trip:
    """One transfer: its sender, its receiver, and the carrier between them."""

    def __init__(self, transfer: Transfer, key: Key, scenario: Scenario, chance: random.Random) -> None:
        self.transfer, self.key, self.scenario = transfer, key, scenario
        self.up, self.down = Link(scenario, chance), Link(scenario, chance)
        self.review_seconds = 60 * chance.lognormvariate(math.log(MEDIAN_REVIEW_MINUTES), 1)
        self.id = transfer.id(key)
        self.now = 0.0
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.order = itertools.count()

        self.progress = Progress.start(transfer, key, scenario.parity)
        self.departures: list[float] = []

        self.frames: list[Frame] = []
        self.receiving = Receiving(transfer.header.needed, frozenset())
        self.pictures: list[tuple[float, Transfer]] = []
        self.newest = self.last_acknowledgement = 0.0
        self.acknowledgements = 0
        self.decision: Decided | None = None
        self.rounds: set[int] = set()

    def run(self) -> None:
        self.queue()
        self.play()

    def play(self) -> None:
        while self.events and self.events[0][0] < KEPT_SECONDS:
            self.now, _, event = heapq.heappop(self.events)
            event()

    def at(self, time: float, event: Callable[[], None]) -> None:
        heapq.heappush(self.events, (time, next(self.order), event))

    def carry(self, link: Link, sms: Sms, arrive: Callable[[Sms], None]) -> None:
        for delay in link.delays():
            self.at(self.now + delay, partial(arrive, sms))

    # The sender

    def queue(self) -> None:
        for sms in self.progress.sms(self.key, len(self.departures)):
            self.departures.append(max([self.now, *self.departures[-1:]]) + SECONDS_AN_SMS)
            self.at(self.departures[-1], partial(self.depart, sms))
        if self.scenario.replies:
            silence = self.progress.patience * STALL_SECONDS
            self.at(max(self.now, self.departures[-1]) + silence, partial(self.probe, self.progress))

    def depart(self, sms: Sms) -> None:
        if not self.progress.acknowledged:
            self.carry(self.up, sms, self.take)

    def probe(self, unchanged: Progress) -> None:
        if self.progress == unchanged and (probed := self.progress.probe()):
            self.progress = probed
            self.queue()

    def hear(self, sms: Sms) -> None:
        for reply in filter(self.progress.concerns, replies_in(sms, self.key)):
            before = self.progress
            self.progress = before.hear(reply, sum(time > self.now for time in self.departures))
            if self.progress != before and self.progress.acknowledged:
                self.await_decision()
            elif self.progress != before:
                self.queue()

    def await_decision(self) -> None:
        if silence := self.progress.ask_after(timedelta(seconds=STALL_SECONDS)):
            self.at(self.now + silence.total_seconds(), partial(self.ask, self.progress))

    def ask(self, unchanged: Progress) -> None:
        if self.progress == unchanged and (asked := self.progress.ask()):
            self.progress = asked
            self.carry(self.up, asked.ask_sms(self.key), self.take)
            self.await_decision()

    # The receiver

    def take(self, sms: Sms) -> None:
        for frame in frames_in(sms, self.key):
            if ask := read_ask(frame, self.key):
                if ask.round not in self.rounds:
                    self.rounds.add(ask.round)
                    self.answer()
                continue
            seen = self.receiving.seen
            if frame.index in seen:
                continue
            if frame.index > max(seen, default=-1):
                self.newest = self.now
            self.frames.append(frame)
            self.receiving = replace(self.receiving, seen=seen | {frame.index}, unanswered=0)
            if len(self.frames) == frame.header.needed:
                self.pictures.append((self.now, Transfer.assemble(self.frames, self.key)))
                self.acknowledge()
                self.at(self.now + self.review_seconds, self.decide)
            self.at(self.now + STALL_SECONDS, partial(self.follow_up, len(self.frames)))

    def follow_up(self, frames: int) -> None:
        if frames != len(self.frames):
            return
        if self.pictures:
            stalls_after = (self.newest - self.last_acknowledgement) / STALL_SECONDS
            if acknowledges_again(self.acknowledgements, stalls_after):
                self.acknowledge()
        elif request := self.receiving.request(salvage(self.frames).id(self.key)):
            self.reply(request)
            self.at(self.now + self.receiving.patience * STALL_SECONDS, partial(self.follow_up, frames))
            unanswered = self.receiving.unanswered + 1
            self.receiving = replace(self.receiving, requests=request.round, unanswered=unanswered)

    def acknowledge(self) -> None:
        self.acknowledgements += 1
        self.last_acknowledgement = self.now
        self.answer()

    def answer(self) -> None:
        self.reply(self.decision or Received(self.id, self.transfer.digest, LIKELY_REVIEW_MINUTES))

    def decide(self) -> None:
        self.decision = Decided(self.id, "approved", stamp=1)
        for copy in range(1 if self.scenario.case else DECISION_COPIES):
            self.at(self.now + copy * DECISION_GAP * STALL_SECONDS, self.answer)

    def reply(self, reply: Reply) -> None:
        if self.scenario.replies:
            self.carry(self.down, reply_sms(reply, self.key, "binary"), self.hear)


def simulate(scenarios: Sequence[Scenario], transfers: int, seed: int) -> Result:
    """The scenarios take turns."""
    chance = random.Random(seed)
    key, size = Key(chance.randbytes(32)), frame_size("binary")
    trips = []
    for serial, scenario in zip(range(transfers), itertools.cycle(scenarios)):
        payload = chance.randbytes(sum(shard_sizes(size, scenario.sms - scenario.parity)))
        kind = Kind.CASE if scenario.case else Kind.PHOTO
        transfer = Transfer.pack(kind, payload, size, key, serial=serial, version=3 if scenario.case else 2)
        trip = Trip(transfer, key, scenario, chance)
        trip.run()
        trips.append(trip)
    times = sorted(trip.pictures[0][0] for trip in trips if trip.pictures) or [0]
    return Result(
        complete=sum(bool(trip.pictures) for trip in trips) / transfers,
        decided=sum(bool(trip.pictures and trip.progress.decision) for trip in trips) / transfers,
        sms=round(sum(trip.up.sent + trip.down.sent for trip in trips) / transfers, 2),
        asks=round(sum(trip.progress.asks for trip in trips) / transfers, 2),
        wrong=sum(picture != trip.transfer for trip in trips for _, picture in trip.pictures),
        median_seconds=round(times[len(times) // 2]),
        p99_seconds=round(times[len(times) * 99 // 100]),
    )

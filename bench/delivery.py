"""How many transfers finish over a lossy carrier, and at what cost: python -m bench.delivery

The frames, parity, sealing and replies are the real ones, and so is the policy in wirephoto.wire.
Only the clock is simulated.
"""

import argparse
import heapq
import itertools
import random
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

from bench.harness import save_results
from wirephoto.wire.frames import Frame, Kind, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import Progress
from wirephoto.wire.replies import Decided, Received, Reply, replies_in, reply_sms
from wirephoto.wire.retries import DECISION_COPIES, DECISION_GAP, Receiving, acknowledges_again
from wirephoto.wire.transfer import Transfer, part_sizes, salvage
from wirephoto.wire.transports import Sms, frame_size
from wirephoto_gateway.carrier import Carrier
from wirephoto_service.runtime.routing import STALL_SECONDS

SECONDS_AN_SMS = 2  # An Android phone's limit.


@dataclass(frozen=True)
class Scenario:
    loss: float
    sms: int = 20
    parity: int = 2
    replies: bool = True
    longest_delay: float = 30


@dataclass(frozen=True)
class Result:
    complete: float
    acknowledged: float
    decided: float
    sms_per_data_sms: float
    sms_with_decision: float
    wrong: int
    median_seconds: float
    p99_seconds: float


class Trip:
    """One transfer: its sender, its receiver, and the carrier between them."""

    def __init__(self, transfer: Transfer, key: Key, scenario: Scenario, carrier: Carrier) -> None:
        self.transfer, self.key, self.scenario, self.carrier = transfer, key, scenario, carrier
        self.id = transfer.id(key)
        self.now = 0.0
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.order = itertools.count()
        self.spent = 0

        self.progress = Progress.start(transfer, key, scenario.parity)
        self.departures: list[float] = []

        self.frames: list[Frame] = []
        self.receiving = Receiving(transfer.header.needed, frozenset())
        self.pictures: list[tuple[float, Transfer]] = []
        self.newest = self.last_acknowledgement = 0.0
        self.acknowledgements = 0

    def run(self) -> None:
        self.queue()
        self.play()

    def decide(self) -> None:
        """A reviewer comes to the picture, long after the link has fallen silent."""
        if self.pictures:
            for copy in range(DECISION_COPIES):
                self.at(
                    self.now + copy * DECISION_GAP * STALL_SECONDS,
                    partial(self.reply, Decided(self.id, "approved")),
                )
            self.play()

    def play(self) -> None:
        while self.events:
            self.now, _, event = heapq.heappop(self.events)
            event()

    def at(self, time: float, event: Callable[[], None]) -> None:
        heapq.heappush(self.events, (time, next(self.order), event))

    def carry(self, sms: Sms, arrive: Callable[[Sms], None]) -> None:
        self.spent += 1
        for delay in self.carrier.delays():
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
            self.carry(sms, self.take)

    def probe(self, unchanged: Progress) -> None:
        if self.progress == unchanged and (probed := self.progress.probe()):
            self.progress = probed
            self.queue()

    def hear(self, sms: Sms) -> None:
        for reply in filter(self.progress.concerns, replies_in(sms, self.key)):
            before = self.progress
            self.progress = before.hear(reply, sum(time > self.now for time in self.departures))
            if self.progress != before and not self.progress.acknowledged:
                self.queue()

    # The receiver

    def take(self, sms: Sms) -> None:
        for frame in frames_in(sms, self.key):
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
        self.reply(Received(self.id, self.pictures[0][1].digest))

    def reply(self, reply: Reply) -> None:
        if self.scenario.replies:
            self.carry(reply_sms(reply, self.key, "binary"), self.hear)


def simulate(scenario: Scenario, transfers: int, seed: int) -> Result:
    chance = random.Random(seed)
    key, size, needed = Key(chance.randbytes(32)), frame_size("binary"), scenario.sms - scenario.parity
    carrier = Carrier(loss=scenario.loss, duplication=0.05, max_delay=scenario.longest_delay, seed=seed)
    trips = []
    for serial in range(transfers):
        payload = chance.randbytes(sum(part_sizes(size, needed)))
        trips.append(
            Trip(
                Transfer.pack(Kind.PHOTO, payload, size, key, serial=serial, version=2),
                key,
                scenario,
                carrier,
            )
        )
        trips[-1].run()
    times = sorted(trip.pictures[0][0] for trip in trips if trip.pictures) or [0]
    acknowledged, spent = sum(trip.progress.acknowledged for trip in trips), sum(trip.spent for trip in trips)
    for trip in trips:
        trip.decide()
    return Result(
        complete=sum(bool(trip.pictures) for trip in trips) / transfers,
        acknowledged=acknowledged / transfers,
        decided=sum(trip.progress.decision is not None for trip in trips) / transfers,
        sms_per_data_sms=round(spent / transfers / needed, 4),
        sms_with_decision=round(sum(trip.spent for trip in trips) / transfers, 2),
        wrong=sum(picture != trip.transfer for trip in trips for _, picture in trip.pictures),
        median_seconds=round(times[len(times) // 2]),
        p99_seconds=round(times[len(times) * 99 // 100]),
    )


SCENARIOS = [
    # Cards of a known design.
    *(Scenario(0.05, data + parity, parity) for data, parity in ((5, 1), (6, 0), (6, 1), (6, 2), (7, 1))),
    *(
        Scenario(loss, sms, parity, replies)
        for loss in (0.05, 0.2)
        for sms, parity, replies in ((20, 2, True), (18, 0, True), (20, 2, False), (18, 0, False))
    ),
    Scenario(0.05, sms=10, parity=2),
    Scenario(0.05, sms=10, parity=1),
    Scenario(0.05, longest_delay=900),
    Scenario(0.4),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transfers", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "| Loss | Delay | Data + parity | Replies | Complete | Acknowledged | Cost | Decided | Median | p99 |"
    )
    print("|---" * 10 + "|")
    rows = []
    for scenario in SCENARIOS:
        result = simulate(scenario, arguments.transfers, arguments.seed)
        rows.append(asdict(scenario) | asdict(result))
        cells = (
            f"{scenario.loss:.0%}",
            f"{scenario.longest_delay:.0f} s",
            f"{scenario.sms - scenario.parity} + {scenario.parity}",
            "yes" if scenario.replies else "no",
            f"{result.complete:.1%}",
            f"{result.acknowledged:.1%}" if scenario.replies else "",
            f"{result.sms_per_data_sms:.3f}",
            f"{result.sms_with_decision:.2f}" if scenario.replies else "",
            f"{result.median_seconds} s",
            f"{result.p99_seconds} s",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"Wrong pictures: {sum(row['wrong'] for row in rows)}")
    save_results("delivery", vars(arguments) | {"scenarios": rows})


if __name__ == "__main__":
    main()

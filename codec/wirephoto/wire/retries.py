"""When to ask for more SMS, send more, and reply again. No clock and no I/O, so it can be simulated.

Every wait is counted in stalls: the silence after which a receiver stops expecting more SMS.
"""

from dataclasses import dataclass, replace
from typing import Self

from wirephoto.wire.frames import Kind
from wirephoto.wire.parity import MOST_SHARDS
from wirephoto.wire.replies import SendMore

MOST_REQUESTS = 20
MOST_UNANSWERED = 6
MOST_PROBES = 5
MOST_CASE_PROBES = 36
"""A customer cannot be called back, so a case goes on for days. It outlasts a burst of 30 lost SMS."""
MOST_ACKNOWLEDGEMENTS = 1 + MOST_CASE_PROBES
DECISION_COPIES = 2
"""For a sender that cannot ask for a lost decision."""
DECISION_GAP = 10
STALLS_BEFORE_ASKING = 60
"""For a decision, where the centre has not said how long one takes."""
_LONGEST_PATIENCE = 54


@dataclass(frozen=True)
class Receiving:
    """The receiver's side of a transfer that is not whole."""

    needed: int
    seen: frozenset[int]
    """The indexes of the frames that have arrived."""
    requests: int = 0
    unanswered: int = 0
    """The requests since the last new frame."""

    def request(self, transfer: str) -> SendMore | None:
        """What to ask after a stall: the missing SMS, and as many again as this link is likely to lose."""
        if self.requests >= MOST_REQUESTS or self.unanswered >= MOST_UNANSWERED:
            return None
        missing = max(1, self.needed - len(self.seen))
        # A long gap is more likely an outage that is over than the link's usual loss.
        arriving = max(0.75, len(self.seen) / (max(self.seen) + 1))
        return SendMore(transfer, round(missing / arriving), self.requests + 1)

    @property
    def patience(self) -> int:
        """The stalls to wait for an answer to the request that is being made."""
        return 1 << self.unanswered

    @property
    def overdue(self) -> bool:
        """Whether to show what has arrived. Any sooner, one lost SMS would put half a card on the desk."""
        return self.unanswered >= 2


def acknowledges_again(acknowledgements: int, stalls_after: float) -> bool:
    """Whether a whole transfer's newest frame is a probe, which shows that the acknowledgement was lost.

    `stalls_after` is how long after the last acknowledgement it came. Ordinary parity comes within a stall.
    """
    return stalls_after > 1 and acknowledgements < MOST_ACKNOWLEDGEMENTS


@dataclass(frozen=True)
class Sending:
    """The sender's side. Frames are made in order of index, so no SMS is ever sent twice."""

    planned: int
    made: int
    answered: int = 0
    """The round of the last request that was answered."""
    probes: int = 0
    most_probes: int = MOST_PROBES

    @property
    def most(self) -> int:
        """The cap on the SMS spent: enough to send everything again after an outage, over a poor link."""
        return min(MOST_SHARDS, 2 * self.planned + 5 + self.most_probes)

    def answer(self, request: SendMore, waiting: int = 0) -> Self:
        """Make the frames asked for, less those still `waiting` in the outbox. A repeat makes none."""
        if request.round <= self.answered:
            return self
        made = min(self.most, self.made + max(0, request.count - waiting))
        return replace(self, made=made, answered=request.round)

    def probe(self) -> Self | None:
        """After a silence, one more frame. It draws a reply whether the SMS or the reply were lost."""
        if self.probes >= self.most_probes or self.made >= self.most:
            return None
        return replace(self, made=self.made + 1, probes=self.probes + 1)


def most_probes(kind: Kind) -> int:
    return MOST_CASE_PROBES if kind is Kind.CASE else MOST_PROBES


def patience_after(probes: int) -> int:
    """The stalls to wait for a reply after so many SMS that drew none: longer than the receiver waits."""
    return min(int(3 ** (probes + 1)), _LONGEST_PATIENCE)


def lost(seen: frozenset[int]) -> int:
    """The frames known to be lost: the gaps below the highest index that arrived."""
    return max(seen) + 1 - len(seen)

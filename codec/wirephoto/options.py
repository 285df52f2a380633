"""The sender's choices, checked before any work is done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeVar, get_args

from wirephoto.case.facts import MOST_RETAKES, seconds_of
from wirephoto.errors import OptionError
from wirephoto.wire.cases import ALL_PARTS, CaseLink, Part
from wirephoto.wire.frames import MOST_NEEDED
from wirephoto.wire.labels import pack_label
from wirephoto.wire.transfer import shard_sizes
from wirephoto.wire.transports import Transport, frame_size

ModeChoice = Literal["auto", "photo", "card"]
Corners = Sequence[Sequence[float]]

_Shots = TypeVar("_Shots")

DEFAULT_SMS = 20
MOST_SMS = MOST_NEEDED
MOST_SHOTS = 6


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `wirephoto.encode` for what each means."""

    sms: int = DEFAULT_SMS
    parity: int | None = None
    mode: ModeChoice = "auto"
    transport: Transport = "binary"
    resilient: bool = False
    reference: str = ""
    corners: Corners | None = None
    keyword: str = ""
    part: Part | None = None
    case: str = ""
    agent: str = ""
    """These three make the `CaseLink`."""
    scene: bool = False
    details: Mapping[str, str] = field(default_factory=dict, hash=False)
    live: tuple[Part, ...] = ()
    taken_at: datetime | None = None
    retake: int = 0
    release: str = ""
    """The sender's, such as 0.2.0. With it, a case also says which designs and form the sender holds."""
    originals: bytes = b""
    """Their digest, from a sender that will upload them."""

    def __post_init__(self) -> None:
        if not isinstance(self.sms, int) or not 1 <= self.sms <= MOST_SMS:
            raise OptionError(f"the budget must be from 1 to {MOST_SMS} SMS, not {self.sms!r}")
        if not isinstance(self.spare, int) or self.spare < 0:
            raise OptionError(f"parity must be 0 or more SMS, not {self.parity!r}")
        if self.spare >= self.sms:
            raise OptionError(
                f"a budget of {self.sms} SMS with {self.spare} for parity leaves none for the picture"
            )
        if self.mode not in get_args(ModeChoice):
            raise OptionError(f"unknown mode {self.mode!r}: choose auto, photo or card")
        if self.corners is not None and self.mode == "photo":
            raise OptionError("corners mark a card, so they do not go with photo mode")
        frame_size(self.transport, self.keyword)
        pack_label(self.reference, self.link)
        if unknown := [part for part in self.live if part not in ALL_PARTS]:
            raise OptionError(f"unknown part {unknown[0]!r} in live: choose front, back or customer")
        if not isinstance(self.retake, int) or not 0 <= self.retake <= MOST_RETAKES:
            raise OptionError(f"retake must be a count from 0 to {MOST_RETAKES}, not {self.retake!r}")
        if self.retake and not self.case:
            raise OptionError("a retake needs its case: the id of the case's first transfer")
        if not isinstance(self.details, Mapping):
            raise OptionError("details are a mapping of names to text")
        seconds_of(self.taken_at)

    def by_part(self, image: _Shots, back: _Shots | None, customer: _Shots | None) -> dict[Part, _Shots]:
        """The pictures that were given, `image` first, which is the front unless `part` says otherwise."""
        first = self.part or "front"
        others: dict[Part, _Shots | None] = {"back": back, "customer": customer}
        if others.get(first) is not None:
            raise OptionError(f"the {first} is given twice: as the picture, by `part`, and as `{first}`")
        return {first: image} | {part: shots for part, shots in others.items() if shots is not None}

    @property
    def makes_case(self) -> bool:
        """Whether anything is asked for that only a case can carry."""
        return bool(self.scene or self.details or self.live or self.taken_at or self.retake)

    @property
    def spare(self) -> int:
        """The parity SMS: as given, or two, or fewer where the budget is under ten."""
        return min(2, self.sms // 5) if self.parity is None else self.parity

    @property
    def link(self) -> CaseLink:
        return CaseLink(self.part, self.case, self.agent)

    @property
    def frame_size(self) -> int:
        return frame_size(self.transport, self.keyword)

    @property
    def shard_sizes(self) -> list[int]:
        return shard_sizes(self.frame_size, self.sms - self.spare, self.reference, self.link)

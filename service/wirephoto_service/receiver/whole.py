"""Finding a whole transfer among a slot's frames, and which of them are its own."""

from collections.abc import Sequence
from dataclasses import dataclass

from wirephoto.wire.frames import Frame, open_frame
from wirephoto.wire.keys import Key
from wirephoto.wire.parity import MOST_SHARDS
from wirephoto.wire.retries import Sending, most_probes
from wirephoto.wire.transfer import Transfer
from wirephoto_service.receiver.states import OpenTransfer, Rival
from wirephoto_service.records.pictures.identity import checks_of


@dataclass(frozen=True)
class Whole:
    transfer: Transfer
    seen: frozenset[int]
    expected: tuple[bytes, ...]
    """Every frame that its sender is likely to make, sealed, by index."""
    rival: Rival
    """Of the frames that are left."""
    overlapped: bool
    """Another transfer in its slot was being sent at the same time."""

    @property
    def checks(self) -> bytes:
        return checks_of(self.expected)

    @property
    def checks_by_index(self) -> bytes:
        """As reassembly.lua looks them up."""
        return b"".join(checks_of([frame])[1:] for frame in self.expected)


def find_whole(frames: Sequence[Frame], slot: OpenTransfer, key: Key) -> Whole | None:
    echoes = [frame for sealed in slot.echoes if (frame := open_frame(sealed, key))]
    candidates = list(dict.fromkeys([*frames, *echoes]))
    reach = max(frame.index for frame in candidates) + 1
    for transfer in Transfer.among(candidates, key):
        most = Sending(reach, reach, most_probes=most_probes(transfer.header.kind)).most
        own = transfer.frames(range(min(MOST_SHARDS, max(reach, most))))
        places = [place for place, frame in enumerate(frames) if frame == own[frame.index]]
        if not places:
            continue  # The echoes alone make the transfer that is closed already.
        live = len(places) < len(frames) - places[0]
        # In wire 1 the sender has given the id to this transfer, and would not answer for an older one.
        replaced = transfer.header.version == 1 and places[0] > 0
        return Whole(
            transfer,
            frozenset(frame.index for frame in candidates if frame == own[frame.index]),
            tuple(frame.seal(key) for frame in own),
            "live" if live else "dormant" if replaced else "",
            overlapped=live or slot.rival == "live",
        )
    return None

"""Sharing one budget of SMS among a case's parts. Sizes are in bytes of records, headers and all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wirephoto.case import stream
from wirephoto.options import MOST_SMS, Options

SCENE_SMS = 2

_ONE_PARITY_UP_TO = 14
"""SMS of data. At 5% loss, a second parity SMS for so few costs more than it saves in asking again."""
_BESIDE_A_SCENE = 40
"""What a case of one card takes beyond the same card alone. A scene leaves it free within its SMS."""


@dataclass(frozen=True)
class Claim:
    needed: int
    """In less, something that matters is missing."""
    wanted: int
    """Past this, little is gained."""


def room_in(options: Options, data_sms: int | None = None) -> int:
    """In so many SMS of data, or in all that the budget allows."""
    chosen = options if data_sms is None else replace(options, sms=data_sms, parity=0)
    return stream.room(chosen.shard_sizes)


def rounded_up(size: int, options: Options) -> int:
    """The room in the fewest SMS that hold `size`, or in the whole budget if none do."""
    rooms = (room_in(options, count) for count in range(1, options.sms - options.spare))
    return next((room for room in rooms if room >= size), room_in(options))


def budget_for(size: int, options: Options) -> int:
    """The smallest budget above the present one that holds `size`, with the parity that it would get."""
    larger = range(options.sms + 1, MOST_SMS)
    return next((sms for sms in larger if room_in(replace(options, sms=sms)) >= size), MOST_SMS)


def scene_size(options: Options) -> int:
    return room_in(options, 1 + SCENE_SMS) - room_in(options, 1) - _BESIDE_A_SCENE


def parity_for(size: int, options: Options) -> int:
    if options.parity is None and size <= room_in(options, _ONE_PARITY_UP_TO):
        return min(options.spare, 1)
    return options.spare


def share_out(room: int, claims: Sequence[Claim]) -> list[int]:
    """What each claim gets, in proportion. All that is needed comes before any that is only wanted."""
    needed = sum(claim.needed for claim in claims)
    if room <= needed:
        return [max(room, 0) * claim.needed // needed for claim in claims]
    more = sum(claim.wanted - claim.needed for claim in claims)
    spare = min(room - needed, more)
    return [claim.needed + (claim.wanted - claim.needed) * spare // max(more, 1) for claim in claims]

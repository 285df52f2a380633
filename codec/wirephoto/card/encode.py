"""A flat card to its payload."""

from wirephoto.card.base import code_base
from wirephoto.card.budget import BEST_BASE, LEAST_PORTRAIT, Share, share_out, sms_for
from wirephoto.card.detect.finding import FlatCard
from wirephoto.card.format import packing
from wirephoto.card.format.layers import Layer, size_of
from wirephoto.card.format.packing import TALLEST, Summary
from wirephoto.card.pictures import exposed
from wirephoto.card.portrait import code_portrait
from wirephoto.card.text.ink import lift_lines
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import rank
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import Options
from wirephoto.results import Advice
from wirephoto.wire.frames import OVERHEAD

_MOST_LINES = 80


def encode_card(card: FlatCard, options: Options) -> tuple[bytes, list[Advice]]:
    """The payload, which may take fewer SMS than the budget, and what the agent should know about it."""
    height = 4 * round(len(card.image) / 4)
    if not 0 < height <= TALLEST:
        raise NoCardError("the outline is too long and narrow to be a card")
    boxes = sorted(card.lines, key=lambda box: -box[3])[:_MOST_LINES]
    printed = [Printed(ink) for ink in lift_lines(card.image, boxes)]
    ranking = rank(printed, height, card.portrait)
    share = share_out(ranking, packing.room(options.part_sizes), has_portrait=card.portrait is not None)
    left_out = share.key_lines_left_out
    pictures = _code_pictures(card, share)

    advice = list(card.advice)
    if left_out or (card.portrait and share.portrait < LEAST_PORTRAIT):
        sms = sms_for(share.needed, options)
        wanted = f"needs {sms} SMS for all key lines" if left_out else f"needs {sms} SMS for the portrait"
        if not share.lines and ranking.key:
            raise OptionError(f"a budget of {options.sms} SMS carries nothing of this card: it {wanted}")
        advice.append(Advice("needs_more_sms", f"This card {wanted}.", sms))
    if any(line.failed_check for line in ranking.zone):
        advice.append(
            Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")
        )
    summary = Summary(height, len(printed) - len(share.lines), left_out)
    # The portrait is long, so it goes last, where a lost SMS cannot take lines along with it.
    return packing.pack_card(summary, [*share.lines, *pictures], options.frame_size - OVERHEAD), advice


def _code_pictures(card: FlatCard, share: Share) -> list[Layer]:
    image = exposed(card.image)
    portrait = None
    if card.portrait and share.portrait >= LEAST_PORTRAIT:
        portrait = code_portrait(image, card.portrait, share.portrait)
    spare = share.portrait - (size_of(portrait) if portrait else 0)
    base = code_base(image, card.lines, min(share.base + spare, BEST_BASE))
    return [layer for layer in (base, portrait) if layer]

"""A customer to one payload: each part is prepared, and then all are laid out with the details."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wirephoto.card.design import Design
from wirephoto.case import stream
from wirephoto.case.budget import budget_for, parity_for, room_in, rounded_up
from wirephoto.case.decode import draw_parts
from wirephoto.case.facts import Facts, Setup, designs_tag
from wirephoto.case.form import Form
from wirephoto.case.format import read_case
from wirephoto.case.heading import heading
from wirephoto.case.parts import prepare, prepare_together
from wirephoto.case.prepared import Prepared
from wirephoto.errors import OptionError
from wirephoto.options import MOST_SMS, Options
from wirephoto.packing import pack
from wirephoto.results import Advice, Payload, Picture
from wirephoto.shots import Shots
from wirephoto.wire.cases import ALL_PARTS, Part
from wirephoto.wire.frames import Kind, shard_size
from wirephoto.wire.keys import NO_KEY

__all__ = ["Prepared", "case_payload", "encode_case", "prepare", "prepare_together", "preview"]


def case_payload(
    shots: Mapping[Part, Shots], options: Options, designs: Sequence[Design] = (), form: Form | None = None
) -> Payload:
    """Both steps at once. Details are checked first, since that is quick."""
    form = form or Form()
    details = form.check(options.details, retake=bool(options.case))
    options = replace(
        options, details=details, scene=options.scene or ("front" in shots and form.draws_scene())
    )
    return encode_case(prepare_together(shots, options, designs), options, designs, form)


def encode_case(
    prepared: Sequence[Prepared], options: Options, designs: Sequence[Design] = (), form: Form | None = None
) -> Payload:
    """The payload, in as few SMS as hold the parts. No network runs."""
    form = form or Form()
    parts = sorted(prepared, key=lambda one: ALL_PARTS.index(one.part))
    names = tuple(one.part for one in parts)
    if not parts or len(set(names)) < len(names):
        raise OptionError("a case takes at least one part, and each at most once")
    scene = [one.scene for one in parts[:1] if one.scene and options.scene]
    facts = Facts(
        parts=names,
        scene=bool(scene),
        live=tuple(part for part in names if part in options.live),
        taken_at=options.taken_at,
        fingerprints={one.part: one.fingerprint for one in parts},
        retake=options.retake,
        case=options.case,
        originals=options.originals,
        setup=Setup(options.release, designs_tag(one.id for one in designs), form.id)
        if options.release
        else None,
    )
    start = heading(facts, form.check(options.details, retake=bool(options.case)))

    def records(size: int) -> list[bytes]:
        """With each part in its coding of this rank, or its largest."""
        return [
            *start,
            *(each for one in parts for each in one.codings[min(size, len(one.codings) - 1)]),
            *scene,
        ]

    least = sum(map(len, records(0)))
    if least > room_in(options):
        needs = budget_for(least, options)
        raise OptionError(f"a budget of {options.sms} SMS is too small for this case: it needs {needs} SMS")
    room = rounded_up(least, options)
    choices = map(records, reversed(range(max(len(one.codings) for one in parts))))
    chosen = next(choice for choice in choices if sum(map(len, choice)) <= room)

    advice = [each for one in parts for each in one.advice]
    if not options.case:
        advice += [
            Advice("part_missing", f"The form requires the {part}.", part=part)
            for part in form.missing(names)
        ]
    return Payload(
        Kind.CASE,
        stream.laid_out(chosen, shard_size(options.frame_size, 3)),
        tuple(advice),
        parity_for(least, options),
        design=parts[0].design,
        kept=b"".join(one.kept for one in parts),
        parts={one.part: one.mode for one in parts},
    )


def preview(prepared: Prepared, designs: Sequence[Design] = ()) -> Picture:
    """The part as the centre will see it, at the least."""
    options = Options(sms=MOST_SMS)
    contents = pack(encode_case([prepared], options), options, NO_KEY).contents
    return draw_parts(read_case(contents), None, None, designs)[prepared.part]

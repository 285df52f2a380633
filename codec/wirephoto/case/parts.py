"""From shots to the records of a case's parts. All the slow work is here."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.encode import advice_on_budget, fit
from wirephoto.card.format.stream import VERSION as CARD_VERSION
from wirephoto.case.budget import Claim, budget_for, room_in, rounded_up, scene_size, share_out
from wirephoto.case.face import FACE_SIZES, LONGEST_FOR_FACES, best_framed, code_face
from wirephoto.case.fingerprint import fingerprint
from wirephoto.case.form import Form
from wirephoto.case.format import OPENINGS
from wirephoto.case.heading import heading_size
from wirephoto.case.keeping import Keepsake
from wirephoto.case.prepared import Prepared
from wirephoto.case.scene import code_scene
from wirephoto.case.stream import HEADER_BYTES, Type, record
from wirephoto.errors import OptionError, PictureError
from wirephoto.options import Options
from wirephoto.photo import encode_photo
from wirephoto.results import Advice
from wirephoto.shots import Seen, Shots, look_for_card, read_shots
from wirephoto.wire.cases import ALL_PARTS, Part

_PHOTO = Claim(300, 1200)
"""Of a side on which no card was found."""
_TO_COME: dict[Part, Claim] = {
    "front": Claim(800, 1200),
    "back": Claim(500, 900),
    "customer": Claim(HEADER_BYTES + FACE_SIZES[0], HEADER_BYTES + FACE_SIZES[0]),
}
"""What is left free for a part that has not been taken yet."""
_PHOTO_OPENING = HEADER_BYTES + 3
_LEAST_PHOTO = 60
_WRONG_SIDE = Advice("wrong_side", "This looks like the front. Photograph the back.")


def prepare(
    part: Part,
    shots: Shots,
    options: Options,
    designs: Sequence[Design] = (),
    beside: Sequence[Prepared | Part] = (),
    form: Form | None = None,
) -> Prepared:
    """One part, while the agent takes the next. See `prepare_together`."""
    return prepare_together({part: shots}, options, designs, beside, form)[0]


def prepare_together(
    shots: Mapping[Part, Shots],
    options: Options,
    designs: Sequence[Design] = (),
    beside: Sequence[Prepared | Part] = (),
    form: Form | None = None,
) -> list[Prepared]:
    """Parts that share what the budget has left.

    `beside` has the case's other parts, each either prepared or named as still to come. With a `form`, room
    is left for any details and reference that may yet be typed.
    `options.corners` are those of `options.part`, or of the front.
    """
    if options.resilient:
        raise OptionError("resilient is for a photo that travels alone; a case's cards decode in part anyway")
    faces = [_customer(shots["customer"])] if "customer" in shots else []
    sides: dict[Part, Seen] = {}
    for part in shots:
        if part != "customer":
            with _naming(part):
                corners = options.corners if part == (options.part or "front") else None
                sides[part] = look_for_card(shots[part], options.mode, designs, corners)
    done = [*faces, *(one for one in beside if isinstance(one, Prepared) and one.part not in shots)]
    to_come = [one for one in beside if isinstance(one, str) and one not in shots]
    # The scene is of the case's first card.
    first = next(part for part in ALL_PARTS if part in (*shots, *to_come, *(one.part for one in done)))
    has_scene = options.scene and first in sides and sides[first].card is not None
    has_face = "customer" in (*to_come, *(one.part for one in done))

    taken = heading_size(options, len(sides) + len(done) + len(to_come), form) + sum(one.size for one in done)
    taken += scene_size(options) if has_scene else 0
    claims = [*map(_claim, sides.values()), *(_TO_COME[part] for part in to_come)]
    shares = share_out(room_in(options) - taken, claims)
    front = sides["front"].card if "front" in sides else None
    if front and not front.design:
        # Only its own heading and captions can say what card it is, so it takes the rest, as it would alone.
        shares[list(sides).index("front")] += max(0, room_in(options) - taken - sum(shares))
    elif sides and not to_come and not has_face:
        # The rest of the last SMS is paid for anyway. Where there is a face, that takes it.
        shares[0] += max(0, rounded_up(taken + sum(shares), options) - taken - sum(shares))
    enough = budget_for(taken + sum(claim.needed for claim in claims), options)
    cards = [
        _side(part, seen, share, options, enough, with_scene=has_scene and part == first)
        for (part, seen), share in zip(sides.items(), shares, strict=False)
    ]
    return _with_wrong_side([*cards, *faces], done)


def _customer(shots: Shots) -> Prepared:
    with _naming("customer"):
        photos, advice = read_shots(shots, LONGEST_FOR_FACES)
    place, framed = best_framed(photos)
    codings = tuple((record(Type.CUSTOMER, coded),) for coded in code_face(framed))
    kept = Keepsake.of("customer", framed.picture, photos[place]).pack()
    about = _about("customer", [*advice, *framed.advice])
    return Prepared("customer", "photo", codings, about, kept, fingerprint=fingerprint(photos[place]))


def _claim(seen: Seen) -> Claim:
    if seen.card is None:
        return _PHOTO
    opening = HEADER_BYTES + 1 + seen.card.summary_size
    return Claim(opening + seen.card.needed, opening + max(seen.card.needed, seen.card.wanted))


def _side(part: Part, seen: Seen, room: int, options: Options, enough: int, *, with_scene: bool) -> Prepared:
    """`enough` is the budget in which no part would lack anything that matters."""
    if (card := seen.card) is None:
        if room < _LEAST_PHOTO:
            raise OptionError(
                f"a budget of {options.sms} SMS has no room for the {part}: it needs {enough} SMS"
            )
        photo = record(
            Type.PHOTO, bytes([ALL_PARTS.index(part)]) + encode_photo(seen.photo, room - _PHOTO_OPENING)
        )
        kept = Keepsake.of(part, None, seen.photo).pack()
        return Prepared(
            part, "photo", ((photo,),), _about(part, seen.advice), kept, fingerprint=fingerprint(seen.photo)
        )
    coded = fit(card, max(0, room - HEADER_BYTES - 1 - card.summary_size))
    advice = [*seen.advice, *card.advice, *advice_on_budget(card, coded, enough, options.sms)]
    keepsake = Keepsake.of(part, Image.fromarray(card.image), seen.photo, card.corners)
    scene = b""
    if with_scene:
        scene = record(
            Type.SCENE, code_scene(seen.photo, keepsake.corners, scene_size(options) - HEADER_BYTES)
        )
    records = (record(OPENINGS[part], bytes([CARD_VERSION]) + coded.summary), *coded.records)
    design = card.design.name if card.design else None
    return Prepared(
        part,
        "card",
        (records,),
        _about(part, advice),
        keepsake.pack(),
        design,
        scene,
        fingerprint(seen.photo),
    )


def _with_wrong_side(new: list[Prepared], others: Sequence[Prepared]) -> list[Prepared]:
    """With advice on a back that has the front's design."""
    front = next((one for one in (*new, *others) if one.part == "front"), None)
    return [
        replace(one, advice=(*_about("back", [_WRONG_SIDE]), *one.advice))
        if one.part == "back" and one.design and front and one.design == front.design
        else one
        for one in new
    ]


def _about(part: Part, advice: Sequence[Advice]) -> tuple[Advice, ...]:
    return tuple(replace(one, part=part) for one in advice)


@contextmanager
def _naming(part: Part) -> Iterator[None]:
    """A case has several files, so an error must say which."""
    try:
        yield
    except PictureError as error:
        raise type(error)(f"the {part}: {error}") from error

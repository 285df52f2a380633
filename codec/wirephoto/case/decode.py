"""Drawing what arrived of a case."""

from collections.abc import Sequence

from wirephoto.card.design import Design
from wirephoto.case.format import Case
from wirephoto.case.scene import draw_scene
from wirephoto.errors import SmsError
from wirephoto.payloads import decode_payload
from wirephoto.results import Picture, Restore
from wirephoto_models.restoration import Restorer


def draw_parts(
    case: Case, restore: Restore | None, restorer: Restorer | None, designs: Sequence[Design]
) -> dict[str, Picture]:
    """Each part of which enough arrived to show anything, and the scene. SmsError if there is none."""
    pictures: dict[str, Picture] = {}
    for part, contents in case.parts.items():
        try:
            pictures[part] = decode_payload(contents, restore, restorer, designs)
        except SmsError:
            if contents.complete:
                raise
    if not pictures:
        raise SmsError("no part of the case has arrived whole enough to show")
    if case.scene is not None:
        first = case.facts.parts[0] if case.facts and case.facts.parts else "front"
        pictures["scene"] = draw_scene(case.scene, pictures.get(first), restore, restorer)
    return pictures

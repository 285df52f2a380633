"""Cases whose originals follow them."""

from functools import cache

from tests.registrations import jpeg
from tests.scenes import scene
from tests.service.samples import arrival, whole_case
from wirephoto.case.originals import Bundle, PartFiles, digest_of
from wirephoto_service.records.originals.uploads import PIECE_BYTES, Piece

NO_LIMIT = 1 << 40


@cache
def shots():
    """By part. They are small photos, which are quick to code and to recheck."""
    return {"front": jpeg(scene((96, 64))), "back": jpeg(scene((64, 96)))}


def bundle_of(files):
    return Bundle({part: PartFiles([file]) for part, file in files.items()}).pack()


def announced(records, bundle, **changes):
    """Stores a front and a back whose SMS named this bundle, and gives the front's id."""
    return records.intake.store(arrival(**whole_case("back", originals=digest_of(bundle)) | changes)).id


def offer(records, transfer, bundle, start=0, most_a_day=NO_LIMIT):
    piece = bundle[start : start + PIECE_BYTES]
    answer = records.uploads.take(transfer, Piece(size=len(bundle), start=start), piece, most_a_day)
    return answer.start if answer.next == "send" else answer.next


def with_originals(records, *contradictions, **changes):
    """The front of a case whose `shots` have come and been rechecked. Run it with no recheck at work."""
    bundle = bundle_of(shots())
    front = announced(records, bundle, **changes)
    assert offer(records, front, bundle) == "erase"
    records.rechecks.finish(front, {front: contradictions})
    return front

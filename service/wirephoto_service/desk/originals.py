"""What a case's originals tell a reviewer."""

from collections.abc import Iterator

from wirephoto_service.desk.review import Finding, Review


def of_originals(review: Review) -> Iterator[Finding]:
    """A retake clears none of these: they speak of the sender, and not of one photo."""
    case = review.case
    for picture, originals in case.originals.items():
        for one in originals.contradictions:
            yield Finding(
                code="contradicted",
                message="the originals contradict the SMS",
                about=[one.kind, one.subject, one.claimed, one.found],
                picture=picture,
                box=one.box,
            )
    if any(originals.mismatches for originals in case.originals.values()):
        yield Finding(code="originals_mismatch", message="other files were uploaded than the SMS named")

"""What a reviewer should know of a picture before deciding."""

from collections.abc import Iterator

from wirephoto_service.records import Records
from wirephoto_service.records.reviews.views import Caution, PictureDetail


def warnings_of(picture: PictureDetail, records: Records) -> Iterator[Caution]:
    if not picture.complete:
        yield Caution(code="incomplete", message="part of the picture has not arrived")
    expiry = picture.fields.expiry_date
    if expiry and expiry < records.database.now().date():
        yield Caution(code="expired", message=f"the card expired on {expiry}", about=[str(expiry)])
    if failed := picture.failed_checks:
        yield Caution(code="check_digit", message="a check digit of the zone fails", about=failed)
    if others := records.cases.others_with(picture.fields.number, picture.id):
        yield Caution(code="number_seen", message="this number has been seen before", about=others)

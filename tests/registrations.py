"""One rendered customer, coded once for all the tests that need a real case."""

import io
from functools import cache

from wirephoto.case.encode import prepare_together
from wirephoto.options import Options
from wirephoto.specimen import (
    back_design_of,
    design_of,
    render_back,
    render_customer,
    render_specimen,
    specimen_details,
)

DETAILS = specimen_details(0)


@cache
def designs():
    registered = render_specimen(1000, artwork=0, mrz=False)
    return design_of(registered), back_design_of(render_back(registered, 1000))


@cache
def front():
    return render_specimen(0, artwork=0, mrz=False)


@cache
def back():
    return render_back(front(), 0)


@cache
def customer():
    return render_customer(0)


@cache
def prepared():
    """The front with its scene, the back and the customer, by part."""
    shots = {"front": front().photo, "back": back().photo, "customer": customer()}
    options = Options(transport="text", sms=30, scene=True, details=DETAILS)
    return {one.part: one for one in prepare_together(shots, options, designs())}


def jpeg(image, quality=90):
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality)
    return file.getvalue()

import numpy as np
import pytest
from PIL import Image

from wirephoto.card.text.zone import read_zone
from wirephoto.specimen import render_specimen


@pytest.fixture(scope="module")
def specimen():
    return render_specimen(5)


def test_the_zone_agrees_with_the_printed_fields(specimen):
    zone = read_zone(specimen.mrz)
    assert zone.failed_checks == ()
    assert (zone.surname, zone.given_names, zone.number) == tuple(
        specimen.fields[name] for name in ("surname", "given_names", "number")
    )
    assert f"{zone.birth_date:%d.%m.%Y}" == specimen.fields["date_of_birth"]


def test_a_seed_always_gives_the_same_photo(specimen):
    assert render_specimen(5).photo.tobytes() == specimen.photo.tobytes()


def test_names_and_portrait_can_be_given_and_change_nothing_else(specimen):
    other = render_specimen(5, names=("Müller-Ñañez", "Zoë"), portrait=Image.new("RGB", (50, 50), "red"))
    assert other.fields == specimen.fields | {"surname": "Müller-Ñañez", "given_names": "Zoë"}
    assert other.mrz[2] == "MULLER<NANEZ<<ZOE".ljust(30, "<")
    assert other.card.getpixel((270, 480)) == (255, 0, 0)
    assert np.allclose(other.corners, specimen.corners)

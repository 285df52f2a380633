import pytest

from wirephoto.specimen import design_of, render_specimen


@pytest.fixture(scope="session")
def design():
    return design_of(render_specimen(100, artwork=0, names=("OKO", "ADA")))


@pytest.fixture(scope="session")
def holder():
    return render_specimen(3, artwork=0, names=("FERREIRA", "ARIEL"))

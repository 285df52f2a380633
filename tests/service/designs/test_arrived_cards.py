"""Cards that have arrived follow the designs, whichever server or command changes those."""

import io

import numpy as np
import pytest
from PIL import Image

import wirephoto
from tests.service.designs.cards import front, front_picture, front_settings
from tests.service.running import eventually
from wirephoto.card.design import design_files, make_design
from wirephoto_service.cli import run

pytestmark = pytest.mark.slow

NUMBER = "+254712345678"
HEADING = np.s_[25:58, 125:600]


def test_a_card_gains_a_design_that_comes_late_and_loses_one_that_is_erased_on_every_server(serve, tmp_path):
    def command(*arguments):
        assert run(["design", *map(str, arguments), "--data-dir", str(tmp_path / "data")]) == 0

    def described(server, design):
        picture = server.client.get(f"/v1/pictures/{sent.id}").json()
        return picture if picture["design"] == design else None

    def contrast(server):
        content = server.client.get(f"/v1/pictures/{sent.id}/image").raise_for_status().content
        return np.asarray(Image.open(io.BytesIO(content)).convert("L"))[HEADING].std()

    # The specimen's dates are Gregorian, but its birthday is a day of the Ethiopian calendar too.
    settings = front_settings(checks={"birth_date": {"calendar": "ethiopian"}})
    (folder := tmp_path / "velmara").mkdir()
    for name, content in design_files(make_design("velmara", settings, front_picture())).items():
        (folder / name).write_bytes(content)
    servers = serve(role="receiver"), serve(role="receiver")
    key = servers[0].enrol("kiosk", NUMBER).export()
    sent = wirephoto.encode(front(3).photo, key=key, designs=folder)
    servers[0].deliver(NUMBER, sent.sms)
    assert "design_missing" in [notice["code"] for notice in servers[0].picture(sent.id)["notices"]]
    without = [contrast(server) for server in servers]

    command("add", folder)
    assert all(contrast(server) > 2 * max(without) for server in servers)
    picture = eventually(lambda: described(servers[1], "velmara"))
    assert (picture["design_fields"]["surname"]["text"], picture["notices"]) == ("MWANGI", [])
    assert picture["design_fields"]["birth_date"]["text"] == "25.07.2000"
    assert picture["suggested"]["birth_date"]["value"] == "2008-04-03"
    assert any("from the design" in note for note in picture["notes"])

    command("retire", "velmara")
    command("erase", "velmara", 1)
    assert [contrast(server) for server in servers] == without
    picture = eventually(lambda: described(servers[1], None))
    assert "design_missing" in [notice["code"] for notice in picture["notices"]]
    assert not any("from the design" in note for note in picture["notes"])

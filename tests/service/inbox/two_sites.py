"""A field sender and a centre receiver, each a `wirephoto serve` process with its own data."""

import io
import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from PIL import Image

from tests.gateway.waiting import wait_for
from wirephoto.specimen import render_specimen

WIREPHOTO = Path(sys.executable).with_name("wirephoto")
API_KEY = "a-key-that-only-these-tests-use"
FIELD, CENTRE = "+254712345678", "+254700000000"
PATIENCE = 600


def command(folder, *arguments):
    """The keywords for subprocess that run `wirephoto` as an operator would, in the site's folder."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("WIREPHOTO_")}
    return {"args": [WIREPHOTO, *arguments], "cwd": folder, "env": environment, "text": True}


def write_settings(folder, gateway, **settings):
    def lines(table):
        return "".join(f"{name} = {json.dumps(value)}\n" for name, value in table.items())

    folder.mkdir()
    settings |= {"api_key": API_KEY, "stall_seconds": 3}
    (folder / "wirephoto.toml").write_text(
        f"{lines(settings)}[gateways.{gateway['provider']}]\n{lines(gateway)}"
    )


@contextmanager
def two_sites(folder, *, field, centre):
    """`field` and `centre` are each a port and a gateway's settings. Yields an HTTP client for each."""
    write_settings(folder / "centre", centre[1], port=centre[0])
    enrol = command(folder / "centre", "device", "add", "kiosk", "--number", FIELD)
    key = subprocess.run(**enrol, stdout=subprocess.PIPE, check=True).stdout.strip()
    write_settings(folder / "field", field[1], port=field[0], send_to=CENTRE, device_key=key)
    with ExitStack() as stack:
        sites = [
            stack.enter_context(_serving(folder / "field", "sender", field[0])),
            stack.enter_context(_serving(folder / "centre", "receiver", centre[0])),
        ]
        for process, client in sites:
            wait_for(lambda process=process, client=client: _is_up(process, client), PATIENCE)
        yield [client for _, client in sites]
    for site, gateway in (("field", field[1]), ("centre", centre[1])):
        log = (folder / site / "log").read_text()
        private = [FIELD[1:], CENTRE[1:], key, gateway["password"], gateway.get("secret", key), "Traceback"]
        assert not [word for word in private if word in log], log


@contextmanager
def _serving(folder, role, port):
    headers = {"Authorization": f"Bearer {API_KEY}"}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(**command(folder, "serve", "--role", role), stdout=log, stderr=log) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=PATIENCE) as client,
    ):
        try:
            yield process, client
        finally:
            process.terminate()
            process.wait(PATIENCE)
            print((folder / "log").read_text())


def _is_up(process, client):
    assert process.poll() is None, "the service ended"
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def send_card(field, centre):
    """Send a card, see it whole at the centre and acknowledged in the field, and return its SMS counts."""
    specimen, file = render_specimen(seed=1), io.BytesIO()
    specimen.photo.save(file, "JPEG", quality=90)
    response = field.post(
        "/v1/transfers", files={"image": file.getvalue()}, data={"sms": 12, "parity": 0, "mode": "card"}
    )
    assert response.status_code == 202, response.text
    name = response.json()["id"]

    def once(client, path, condition):
        return wait_for(lambda: condition(view := client.get(path).json()) and view, PATIENCE)

    picture = once(
        centre, f"/v1/pictures/{name}", lambda view: view.get("state") == "ready" and view["complete"]
    )
    assert picture["mode"] == "card"
    assert any(specimen.fields["number"] in (line["text"] or "") for line in picture["lines"])
    assert Image.open(io.BytesIO(centre.get(f"/v1/pictures/{name}/image").content)).width >= 960
    assert [item["id"] for item in centre.get("/v1/pictures").json()["items"]] == [name]
    return once(
        field,
        f"/v1/transfers/{name}",
        lambda view: view["acknowledged"] and view["sms"]["delivered"] >= view["sms"]["needed"],
    )["sms"]

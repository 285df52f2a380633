"""`wirephoto serve` as a user runs it: a process of its own, with no settings."""

import fcntl
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

import wirephoto
from tests.service.running import PATIENCE, eventually
from wirephoto_service.cli import run

NUMBER = "+254712345678"


@contextmanager
def serving(folder):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("WIREPHOTO_")}
    command = [sys.executable, "-m", "wirephoto_service", "serve", "--port", "0"]
    with (folder / "printed").open("w") as printed, (folder / "log").open("a") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=printed, stderr=log)
    try:
        eventually(lambda: process.poll() is not None or "/agent" in (folder / "printed").read_text())
        assert process.poll() is None, (folder / "log").read_text()
        yield process, (folder / "printed").read_text()
    finally:
        process.terminate()
        process.wait(PATIENCE)


def client_of(printed, api_key):
    url = re.search(r"listening on (http://127\.0\.0\.1:\d+)", printed)[1]
    return httpx.Client(
        base_url=url, headers={"Authorization": f"Bearer {api_key}"}, timeout=PATIENCE + 9, trust_env=False
    )


@pytest.mark.slow
def test_first_start_sigkill_restart_and_clean_stop(tmp_path, photo, capsys):
    with serving(tmp_path) as (process, printed):
        api_key = re.search(r"only this once: (\S+)", printed)[1]
        run(["device", "add", "phone", "--number", NUMBER, "--data-dir", str(tmp_path / "wirephoto-data")])
        key = capsys.readouterr().out.strip()
        encoded = wirephoto.encode(photo, sms=4, parity=0, mode="photo", key=key, reference="Okonkwo")
        with client_of(printed, api_key) as client:
            for line in encoded.sms[1:]:
                client.post("/v1/sms", json={"from": NUMBER, "hex": line}).raise_for_status()
        process.kill()

    with serving(tmp_path) as (process, printed), client_of(printed, api_key) as client:
        assert api_key not in printed
        client.post("/v1/sms", json={"from": NUMBER, "hex": encoded.sms[0]}).raise_for_status()
        posted = client.post("/v1/transfers", files={"image": photo}, data={"sms": 5, "mode": "photo"}).json()
        for name in (encoded.id, posted["id"]):
            assert client.get(f"/v1/pictures/{name}?wait={PATIENCE}").json()["state"] == "ready"
        assert client.get(f"/v1/pictures/{posted['id']}/image").content.startswith(b"\x89PNG")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 0

    with (tmp_path / "wirephoto-data" / "redis" / "server.lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Redis holds this for as long as it runs.
    log = (tmp_path / "log").read_text()
    events = [json.loads(line)["event"] for line in log.splitlines() if line.startswith("{")]
    assert (events.count("picture stored"), events[-1]) == (2, "stopped")
    assert not any(private in log for private in (api_key, key, NUMBER[1:], "Okonkwo", "Traceback"))

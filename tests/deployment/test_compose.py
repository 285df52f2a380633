import re
import socket
import subprocess
import sys
import tomllib
from urllib.parse import quote_from_bytes, unquote_to_bytes

import httpx
import pytest

import wirephoto
from tests.deployment.compose import FILE, PATIENCE, ROOT, composed, load, make_secrets
from tests.isolation import isolated
from wirephoto.specimen import render_specimen
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Received, replies_in

PHONE, CENTRE = "+254712345678", "+254700000000"


def test_the_file_follows_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    run = subprocess.run(check, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("name", ["REDIS_PASSWORD", "POSTGRES_PASSWORD", "WIREPHOTO_API_KEY"])
def test_no_secret_has_a_default(name):
    secrets = make_secrets()
    assert secrets.pop(name) != make_secrets()[name]
    with pytest.raises(LookupError, match=name):
        load(secrets)


def test_kannel_without_a_number_is_warned_of():
    run = subprocess.run([ROOT / "docker/make-secrets", "kannel"], capture_output=True, text=True, check=True)
    assert "set KANNEL_NUMBER" in run.stderr
    settings = load(make_secrets("kannel", CENTRE))["api"]["environment"]
    assert settings["WIREPHOTO_GATEWAYS__KANNEL__NUMBER"] == CENTRE


def test_every_service_is_checked_unprivileged_and_off_the_open_network():
    for name, service in load(make_secrets()).items():
        assert service["healthcheck"]["test"], name
        assert service["user"] not in ("root", "0"), name
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", [])), name


def test_the_image_is_built_from_files_that_exist_and_are_not_ignored():
    copies = re.findall(r"^COPY (.*) \S+$", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)
    copied = set(" ".join(copies).split())
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {package.split("/")[0] for package in wheel["packages"]} <= copied


@isolated("bearerbox", "curl", "pg_isready")
def test_its_commands_and_settings_take_a_card_from_kannel_to_the_api(tmp_path):
    variables = make_secrets("kannel", CENTRE)
    with composed(tmp_path, variables) as centre:
        (tmp_path / "docker/kannel/smsc.conf").write_text("group = smsc\nsmsc = fake\nport = 10000\n")
        for name in ("api", "worker", "smsbox"):
            centre.up(name)
        key = centre.run("api", "wirephoto", "device", "add", "kiosk", "--number", PHONE).stdout.strip()
        specimen = render_specimen(1)
        sent = wirephoto.encode(specimen.card, sms=10, key=key)

        with socket.create_connection(("127.0.0.1", 10000), PATIENCE) as radio:
            for line in sent.sms:
                radio.sendall(f"{PHONE} {CENTRE} data {quote_from_bytes(bytes.fromhex(line), '')}\n".encode())
            reply = radio.makefile("rb").readline().split()[-1]
        [received] = replies_in(unquote_to_bytes(reply.replace(b"+", b" ")), Key.parse(key))
        assert (type(received), received.transfer_id) == (Received, sent.id)
        headers = {"Authorization": f"Bearer {variables['WIREPHOTO_API_KEY']}"}
        picture = httpx.get(f"http://127.0.0.1:8000/v1/pictures/{sent.id}", headers=headers, trust_env=False)
        assert specimen.fields["number"] in [line["text"] for line in picture.json()["lines"]]

        gpu = centre.run("gpu-worker", *centre.services["gpu-worker"]["command"][:4])
        assert (gpu.returncode, "CUDA was asked for" in gpu.stderr) == (1, True)

    assert [centre.processes[name].returncode for name in ("api", "worker")] == [0, 0]
    assert "picture stored" in centre.log("worker")
    logs = "".join(map(centre.log, centre.processes))
    secrets = [value for name, value in variables.items() if re.search("PASSWORD|KEY|SECRET", name)]
    assert not [word for word in (*secrets, PHONE, "not durable") if word in logs]


@isolated("bearerbox", "curl", "pg_isready")
def test_without_kannels_secrets_there_is_no_kannel_gateway(tmp_path):
    with composed(tmp_path, make_secrets()) as centre:
        centre.up("api")
        assert '"gateways": []' in centre.log("api")
        assert "KANNEL_PASSWORD" in centre.run("bearerbox", *centre.services["bearerbox"]["command"]).stderr

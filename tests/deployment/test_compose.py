import re
import socket
import subprocess
import tomllib
from urllib.parse import quote_from_bytes, unquote_to_bytes

import httpx
import pytest

import wirephoto
from tests.deployment.compose import (
    PATIENCE,
    ROOT,
    check_out,
    composed,
    configuration,
    make_secrets,
    variables_in,
)
from tests.isolation import isolated
from wirephoto.specimen import render_specimen
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Received, replies_in
from wirephoto_service.settings import Settings

PHONE, CENTRE = "+254712345678", "+254700000000"


@pytest.fixture
def site(tmp_path):
    return check_out(tmp_path)


@pytest.mark.parametrize("name", ["REDIS_PASSWORD", "POSTGRES_PASSWORD", "WIREPHOTO_API_KEY"])
@pytest.mark.outside
def test_no_secret_has_a_default(site, name):
    secrets = make_secrets(site)
    assert secrets.pop(name) != make_secrets(check_out(site / "another"))[name]
    (site / ".env").write_text("".join(f"{other}={value}\n" for other, value in secrets.items()))
    with pytest.raises(ValueError, match=name):
        configuration(site)


@pytest.mark.outside
def test_adding_kannel_keeps_the_secrets_and_the_operator_s_own_lines(site):
    first = make_secrets(site) | {"COMPOSE_PROFILES": "gpu", "SUBNET": "10.9.8.0/24"}
    # As an earlier release left it, with no second copy, and then saved on Windows.
    (site / "docker/.env").unlink()
    (site / ".env").write_text("\r\n".join(f"{name}={value}" for name, value in first.items()))

    second = make_secrets(site, "kannel", CENTRE)

    assert second.items() > (first | {"COMPOSE_PROFILES": "gpu,kannel"}).items()
    assert make_secrets(site) == make_secrets(site, "kannel") == second
    assert {(site / name).stat().st_mode & 0o777 for name in (".env", "docker/.env")} == {0o600}
    services = configuration(site)["services"]
    assert services.keys() >= {"bearerbox", "gpu-worker"}
    assert services["api"]["environment"]["WIREPHOTO_GATEWAYS__KANNEL__NUMBER"] == CENTRE


@pytest.mark.outside
def test_a_new_site_gets_a_data_key_and_an_older_one_does_not(site):
    secrets = make_secrets(site)
    key = secrets.pop("WIREPHOTO_DATA_KEY")
    for name in ("api", "worker"):
        given = configuration(site)["services"][name]["environment"]["WIREPHOTO_DATA_KEY"]
        assert Settings(data_key=given).data_secret() == key

    (site / ".env").write_text("".join(f"{name}={value}\n" for name, value in secrets.items()))

    assert make_secrets(site) == secrets
    assert configuration(site)["services"]["api"]["environment"]["WIREPHOTO_DATA_KEY"] == ""


def test_secrets_that_are_printed_over_the_file_stay_the_same_too(site):
    subprocess.run("docker/make-secrets > .env", shell=True, cwd=site, check=True)
    first = variables_in(site)
    again = subprocess.run("docker/make-secrets kannel > .env", shell=True, cwd=site, capture_output=True)
    assert variables_in(site).items() > first.items()
    assert b"set KANNEL_NUMBER" in again.stderr


@pytest.mark.outside
def test_the_api_trusts_compose_s_own_network_as_its_proxy(site):
    make_secrets(site)
    for lines, further in (("", []), ("SUBNET=10.9.8.0/24\nTRUSTED_PROXIES=192.0.2.1\n", ["192.0.2.1/32"])):
        with (site / ".env").open("a") as file:
            file.write(lines)
        project = configuration(site)
        [network] = project["networks"]["default"]["ipam"]["config"]
        trusted = project["services"]["api"]["environment"]["WIREPHOTO_TRUSTED_PROXIES"]
        assert Settings(trusted_proxies=trusted).trusted_proxies == [network["subnet"], *further]


@pytest.mark.outside
def test_every_service_is_checked_unprivileged_and_off_the_open_network(site):
    make_secrets(site)
    assert configuration(site)["services"].keys() == {"api", "worker", "redis", "postgres"}
    for name, service in configuration(site, "--profile", "*")["services"].items():
        assert service["healthcheck"]["test"], name
        assert service["user"] not in ("root", "0"), name
        assert all(port["host_ip"] == "127.0.0.1" for port in service.get("ports", [])), name


def test_the_image_is_built_from_files_that_exist_and_are_not_ignored():
    copies = re.findall(r"^COPY (.*) \S+$", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)
    copied = set(" ".join(copies).split())
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {package.split("/")[0] for package in wheel["packages"]} <= copied


@isolated("bearerbox", "curl", "pg_isready", "docker-compose")
def test_its_commands_and_settings_take_a_card_from_kannel_to_the_api(tmp_path):
    variables = make_secrets(check_out(tmp_path), "kannel", CENTRE)
    with composed(tmp_path) as centre:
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


@isolated("bearerbox", "curl", "pg_isready", "docker-compose")
def test_without_kannels_secrets_there_is_no_kannel_gateway(tmp_path):
    make_secrets(check_out(tmp_path))
    with composed(tmp_path) as centre:
        centre.up("api")
        assert '"gateways": []' in centre.log("api")
        assert "KANNEL_PASSWORD" in centre.run("bearerbox", *centre.services["bearerbox"]["command"]).stderr

import io
from dataclasses import replace
from datetime import timedelta

import httpx
import pytest
from pydantic import SecretStr

from tests.service.running import ADMIN_KEY
from tests.service.samples import PASSWORD
from wirephoto_service.cli import run
from wirephoto_service.desk.assembly import welcome
from wirephoto_service.records.access.passwords import refuse_trivial
from wirephoto_service.records.errors import ConflictError, InvalidError, ThrottledError
from wirephoto_service.web.guard import caller_with_session


def with_key(desk, key):
    return replace(desk, settings=desk.settings.model_copy(update={"api_key": key}))


def sign_in(client, name, password=PASSWORD):
    return client.post("/v1/session", json={"name": name, "password": password})


@pytest.mark.slow
def test_the_first_start_shows_a_key_once_and_a_link_that_works_once(service, visitor):
    desk = with_key(service.context.desk, None)
    key_line, link_line, _ = welcome(desk, service.url)
    assert visitor().get("/v1/users", headers={"Authorization": f"Bearer {key_line.split()[-1]}"}).is_success
    token = link_line.partition("#setup=")[2]
    setup = {"token": token, "name": "Ada", "password": PASSWORD}
    assert visitor().get("/v1/users", headers={"Cookie": f"wirephoto_all={token}"}).status_code == 401
    client = visitor()
    assert client.post("/v1/setup", json=setup | {"token": ""}).status_code == 401
    assert client.post("/v1/setup", json=setup).json()["name"] == "ada"
    assert client.get("/v1/users").is_success
    assert visitor().post("/v1/setup", json=setup | {"name": "eve"}).status_code == 409
    assert welcome(desk, service.url) == [f"Desk: {service.url}/desk", f"Agent's page: {service.url}/agent"]


def test_the_cookie_is_safe_and_changes_need_the_token(service, visitor, store):
    client = visitor("amina")
    cookie = sign_in(client, " Amina ").headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=strict" in cookie
    # The token in the client's headers is that of the session which signing in again has ended.
    assert client.put(f"/v1/pictures/{store()}/claim").json()["code"] == "csrf"
    credentials = {"name": "amina", "password": PASSWORD}
    assert (
        client.post("/v1/session", json=credentials, headers={"Sec-Fetch-Site": "cross-site"}).status_code
        == 403
    )
    assert (
        client.post("/v1/session", json=credentials, headers={"Content-Type": "text/plain"}).status_code
        == 403
    )
    behind_tls = client.post("/v1/session", json=credentials, headers={"X-Forwarded-Proto": "https"})
    assert behind_tls.headers["set-cookie"].startswith("__Host-")
    assert "Secure" in behind_tls.headers["set-cookie"]


def test_sessions_end(service, visitor):
    clients = {name: visitor(name) for name in ("left", "disabled", "reset")}
    kept_cookie = dict(clients["left"].cookies)
    clients["left"].delete("/v1/session")
    clients["left"].cookies.update(kept_cookie)
    service.client.patch("/v1/users/disabled", json={"disabled": True})
    service.client.patch("/v1/users/reset", json={"password": "another long password"})
    key = service.client.post("/v1/keys", json={"name": "app", "scopes": ["read"]}).json()
    clients["revoked"] = visitor()
    assert clients["revoked"].post("/v1/session", json={"key": key["key"]}).is_success
    service.client.delete(f"/v1/keys/{key['id']}")
    assert [client.get("/v1/pictures").status_code for client in clients.values()] == [401] * 4
    assert sign_in(visitor(), "disabled").status_code == 401

    token = visitor().post("/v1/session", json={"key": ADMIN_KEY}).cookies["wirephoto_all"]
    assert caller_with_session(service.context.desk, token)
    assert not caller_with_session(with_key(service.context.desk, SecretStr("a new key")), token)


@pytest.mark.slow
def test_guessing_is_throttled_and_the_command_line_lets_the_owner_back(
    service, visitor, tmp_path, monkeypatch
):
    visitor("amina"), visitor("bruno")
    client = visitor()
    assert [sign_in(client, "amina", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert 0 < int(sign_in(client, "AMINA").headers["retry-after"]) <= 900
    assert sign_in(client, "bruno").is_success
    monkeypatch.setattr("sys.stdin", io.StringIO("un mot de passe né ici\r\n"))
    assert run(["user", "reset", "amina", "--data-dir", str(tmp_path / "data")]) == 0
    assert sign_in(client, "amina", "un mot de passe ne\u0301 ici").is_success


def test_behind_a_trusted_proxy_each_user_has_their_own_address(serve):
    service = serve(role="receiver", workers=0, trusted_proxies=["127.0.0.2/31"])
    service.context.records.users.add("amina", "reviewer", PASSWORD, actor="test")

    def through(proxy, forwarded, password):
        transport, headers = httpx.HTTPTransport(local_address=proxy), {"X-Forwarded-For": forwarded}
        with httpx.Client(base_url=service.url, transport=transport, headers=headers) as client:
            return sign_in(client, "amina", password).status_code

    # The proxy adds the address that it sees to whatever the browser claims.
    guesses = [through("127.0.0.2", f"192.0.2.{claim}, 203.0.113.9", "wrong") for claim in range(6)]
    assert guesses == [401] * 5 + [429]
    assert through("127.0.0.2", "198.51.100.7", PASSWORD) == 200
    assert through("127.0.0.1", "198.51.100.7", PASSWORD) == 200
    entries = service.client.get("/v1/audit", params={"limit": 3}).json()["items"]
    assert [entry["detail"] for entry in entries] == ["127.0.0.1", "198.51.100.7", "203.0.113.9"]


def test_no_secret_is_stored(service, visitor, tmp_path, capsys):
    client = visitor("amina")
    sign_in(visitor(), "typed-in-the-wrong-box")
    assert run(["key", "add", "app", "--scope", "read", "--data-dir", str(tmp_path / "data")]) == 0
    key = capsys.readouterr().out.strip()
    assert visitor().get("/v1/pictures", headers={"Authorization": f"Bearer {key}"}).is_success
    secrets = (PASSWORD, key, client.cookies["wirephoto_all"], "typed-in-the-wrong-box")
    service.stop()
    stored = b"".join(path.read_bytes() for path in (tmp_path / "data").glob("*.*"))
    assert b"$argon2id$" in stored
    assert [secret for secret in secrets if secret.encode() in stored] == []


def test_changing_a_password_needs_the_old_one(visitor):
    client = visitor("amina")
    change = {"old": PASSWORD, "new": "another long password"}
    assert client.put("/v1/session/password", json=change | {"old": "wrong"}).status_code == 401
    assert (
        client.put("/v1/session/password", json=change | {"new": "short"}).json()["code"] == "short_password"
    )
    assert client.put("/v1/session/password", json=change).is_success
    assert client.get("/v1/pictures").is_success
    assert sign_in(visitor(), "amina").status_code == 401


@pytest.mark.parametrize(
    "password",
    [
        "a" * 12,
        "1234567890",
        "Password123!",
        "azertyuiop",
        "motdepasse123",
        "Wirephoto2026",
        "okonkwo1985",
        "ab" * 200,
    ],
)
def test_a_trivial_password_is_known(password):
    with pytest.raises(InvalidError, match="easy to guess"):
        refuse_trivial(password, "okonkwo")


def test_the_desk_takes_no_trivial_password_but_programs_and_old_passwords_go_on(
    service, visitor, tmp_path, monkeypatch, capsys
):
    weak = "a" * 12
    setup = visitor().post("/v1/setup", json={"token": ADMIN_KEY, "name": "ada", "password": weak})
    ada, bruno = visitor("ada", "administrator"), {"name": "bruno", "role": "agent", "password": weak}
    refusals = [
        setup,
        ada.post("/v1/users", json=bruno),
        ada.patch("/v1/users/ada", json={"password": weak}),
        ada.put("/v1/session/password", json={"old": PASSWORD, "new": weak}),
    ]
    assert [refusal.json()["code"] for refusal in refusals] == ["weak_password"] * 4

    service.client.post("/v1/users", json=bruno).raise_for_status()
    assert sign_in(visitor(), "bruno", weak).is_success
    monkeypatch.setattr("sys.stdin", io.StringIO(weak))
    assert run(["user", "add", "carla", "--data-dir", str(tmp_path / "data")]) == 0
    assert "easy to guess" in capsys.readouterr().err


def test_sessions_and_the_throttle_expire(records, clock):
    token = records.sessions.open("user:1", timedelta(minutes=10))
    for _ in range(3):
        records.throttle.attempt({"name": 1})
        records.throttle.refund("name")
    records.throttle.attempt({"name": 1})
    with pytest.raises(ThrottledError, match="900 seconds"):
        records.throttle.attempt({"name": 1})
    assert records.sessions.holder(token) == "user:1"
    clock.advance(minutes=15)
    records.throttle.attempt({"name": 1})
    assert records.sessions.holder(token) is None


def test_the_last_administrator_stays_one(records):
    records.users.add("ada", "administrator", PASSWORD, actor="test")
    for change in ({"role": "reviewer"}, {"disabled": True}):
        with pytest.raises(ConflictError, match="last administrator"):
            records.users.change("ada", actor="test", **change)
    records.users.add("bob", "administrator", PASSWORD, actor="test")
    assert records.users.change("ada", actor="test", disabled=True).disabled

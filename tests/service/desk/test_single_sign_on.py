"""Single sign-on, against the provider in provider/server.js. It is on `localhost`, so it is another site."""

import base64
import json
import shutil
import subprocess
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from tests.gateway.waiting import free_port, require
from tests.service.running import PATIENCE
from tests.service.samples import PASSWORD
from wirephoto.errors import OptionError
from wirephoto_service.settings import load_settings

FOLDER = Path(__file__).parent / "provider"
CLIENT = {"client_id": "wirephoto", "client_secret": "the client's secret", "name": "Telco ID"}
GROUPS = {"administrators": ["kyc-admins"], "reviewers": ["kyc", "back office"], "agents": ["field"]}


class Provider:
    def __init__(self, process, port, service_port):
        self._process = process
        self.settings = {
            "role": "receiver",
            "workers": 0,
            "port": service_port,
            "sso": {"issuer": f"http://localhost:{port}", **CLIENT, **GROUPS},
        }
        self._wait()

    def set_account(self, sub, **claims):
        print(json.dumps({"sub": sub, **claims}), file=self._process.stdin, flush=True)
        self._wait()

    def _wait(self):
        assert "ready\n" in iter(self._process.stdout.readline, "")


@pytest.fixture
def provider(monkeypatch):
    require(shutil.which("node") and (FOLDER / "node_modules").is_dir(), f"node, and `npm ci` in {FOLDER}")
    monkeypatch.setenv("no_proxy", "*")
    port, service_port = free_port(), free_port()
    command = ["node", FOLDER / "server.js", str(port), f"http://127.0.0.1:{service_port}/v1/sso/callback"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Provider(process, port, service_port)


@pytest.fixture
def service(serve, provider):
    return serve(**provider.settings)


def way_back(client, account, to="desk"):
    """Signs in at the provider, and gives the address that it sends the browser back to."""
    with httpx.Client(trust_env=False, timeout=PATIENCE) as browser:
        form = browser.get(
            client.get("/v1/sso/start", params={"to": to}).headers["location"]
        ).next_request.url
        return browser.send(browser.post(form, data={"account": account}).next_request).headers["location"]


def sign_on(client, account, **options):
    """Where the browser ends up."""
    return client.get(way_back(client, account, **options)).headers["location"].removeprefix("../../")


def test_in_a_browser_a_user_signs_in_and_comes_back_to_their_screen(chromium, service, provider):
    provider.set_account("u1", preferred_username="Ada", groups=["staff", "kyc", "kyc-admins"])
    provider.set_account("u2", preferred_username="eve", groups=["staff"])
    with chromium.new_context(base_url=service.url, locale="en-GB") as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)

        def sign_in(account):
            context.clear_cookies()
            page.goto("/desk#/users")
            page.get_by_role("link", name="Sign in with Telco ID").click()
            page.locator("[name=account]").fill(account)
            page.keyboard.press("Enter")

        sign_in("u2")
        expect(page.get_by_text("None of your groups has a role")).to_be_visible()
        sign_in("u1")
        expect(page.locator("tbody td")).to_contain_text(["ada", "Administrator", "Active", "Single sign-on"])
        expect(page.locator(".who")).to_have_text("ada")


@pytest.mark.outside
def test_the_role_follows_the_groups_and_a_name_leads_to_no_other_account(service, provider, visitor):
    admin, local, client = service.client, visitor("amina", "administrator"), visitor()
    admin.put("/v1/sign-in-rules", json={"codes_required_for": ["reviewer"]}).raise_for_status()

    def scopes(**claims):
        provider.set_account("u1", **claims)
        assert sign_on(client, "u1", to="//elsewhere.example") == "desk"
        session = client.get("/v1/session").json()
        assert (session["name"], session["codes"]) == ("amina (2)", None)
        return session["scopes"]

    assert scopes(preferred_username="Amina", groups="back office") == ["read", "review"]
    assert scopes(preferred_username="renamed", groups=["field"]) == ["send"]
    assert local.get("/v1/session").json()["name"] == "amina"
    for change in ({"role": "administrator"}, {"password": PASSWORD}):
        assert admin.patch("/v1/users/amina (2)", json=change).json()["code"] == "single_sign_on"
    assert visitor().post("/v1/session", json={"name": "amina (2)", "password": ""}).status_code == 401

    provider.set_account("u1", groups=["staff"])
    assert sign_on(visitor(), "u1") == "desk#sso=no_role"
    assert client.get("/v1/session").json()["name"] is None
    provider.set_account("u1", groups=["kyc"])
    admin.patch("/v1/users/amina (2)", json={"disabled": True}).raise_for_status()
    assert sign_on(client, "u1", to="agent") == "agent#sso=disabled"
    assert sign_on(client, "nobody") == "desk#sso=denied"


@pytest.mark.outside
def test_an_answer_counts_once_and_only_in_the_browser_that_asked(service, provider, visitor):
    provider.set_account("u1", preferred_username="amina", groups=["kyc"])
    asker, other = visitor(), visitor()

    def outcome(client, url, cookie=None):
        headers = {"Cookie": f"wirephoto_receiver_sso={cookie}"} if cookie else {}
        return client.get(url, headers=headers).headers["location"].partition("#sso=")[2]

    back = way_back(asker, "u1")
    attempt = asker.cookies["wirephoto_receiver_sso"]
    assert outcome(other, back) == "expired"
    others_state = parse_qs(urlsplit(other.get("/v1/sso/start").headers["location"]).query)["state"][0]
    assert outcome(other, back) == "expired"
    assert outcome(other, httpx.URL(back).copy_set_param("state", others_state)) == "provider"
    assert outcome(asker, back) == ""
    assert outcome(other, back, attempt) == "provider"

    back = way_back(other, "u1")
    kept = json.loads(base64.urlsafe_b64decode(other.cookies["wirephoto_receiver_sso"]))
    another_nonce = base64.urlsafe_b64encode(json.dumps(kept | {"nonce": "another"}).encode()).decode()
    assert outcome(other, back, another_nonce) == "provider"
    assert other.get("/v1/session").json()["name"] is None


@pytest.mark.outside
def test_groups_may_lie_inside_a_claim_and_a_provider_that_is_away_is_said_to_be(serve, provider):
    provider.set_account("a/b", realm_access={"roles": ["kyc"]})
    sso = provider.settings["sso"]
    service = serve(**provider.settings | {"sso": sso | {"groups_claim": "realm_access.roles"}})
    with httpx.Client(base_url=service.url, trust_env=False, timeout=PATIENCE) as client:
        assert sign_on(client, "a/b") == "desk"
        assert client.get("/v1/session").json()["name"] == "a b"

    away = serve(role="receiver", workers=0, sso=sso | {"issuer": f"http://127.0.0.1:{free_port()}"})
    assert away.client.get("/v1/sso/start").headers["location"] == "../../desk#sso=provider"


def test_a_provider_is_set_by_variables_and_needs_tls_and_groups(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, value in {"ISSUER": "http://id.example", "CLIENT_ID": "1234", "CLIENT_SECRET": "5678"}.items():
        monkeypatch.setenv(f"WIREPHOTO_SSO__{name}", value)
    with pytest.raises(OptionError, match="WIREPHOTO_SSO__ISSUER: should start with https"):
        load_settings()
    monkeypatch.setenv("WIREPHOTO_SSO__ISSUER", "https://id.example")
    with pytest.raises(OptionError, match="sso: needs groups"):
        load_settings()
    monkeypatch.setenv("WIREPHOTO_SSO__REVIEWERS", "kyc, back office")
    monkeypatch.setenv("WIREPHOTO_SSO__AGENTS", '["CN=field,DC=example"]')
    sso = load_settings().sso
    assert (sso.client_id, sso.reviewers, sso.agents) == (
        "1234",
        ["kyc", "back office"],
        ["CN=field,DC=example"],
    )

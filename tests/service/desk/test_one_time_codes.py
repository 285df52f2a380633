import base64
import io
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs, urlsplit

import pytest
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from playwright.sync_api import expect

from tests.service.desk.browser import assert_usable, type_in
from tests.service.samples import PASSWORD
from wirephoto_service.cli import run


@pytest.fixture
def service(serve, clock):
    service = serve(role="receiver", workers=0)
    service.context.records.database.now = clock
    return service


def code_of(secret, clock, seconds=0):
    """By another implementation than the service's."""
    return TOTP(base64.b32decode(secret), 6, SHA1(), 30).generate(clock.time.timestamp() + seconds).decode()


def set_up(client, clock, code=""):
    offer = (
        client.post("/v1/session/codes", json={"password": PASSWORD, "code": code}).raise_for_status().json()
    )
    [secret] = parse_qs(urlsplit(offer["uri"]).query)["secret"]
    session = client.put("/v1/session/codes", json={"code": code_of(secret, clock)}).raise_for_status().json()
    client.headers["X-CSRF-Token"] = session["csrf_token"]
    return secret, session["recovery_codes"]


def sign_in(client, code="", password=PASSWORD):
    answer = client.post("/v1/session", json={"name": "amina", "password": password, "code": code})
    return answer.json().get("code", "signed in")


@pytest.mark.slow
def test_a_code_works_once_and_only_near_its_time(service, visitor, clock, tmp_path):
    amina, elsewhere, door = visitor("amina"), visitor(), visitor()
    assert sign_in(elsewhere) == "signed in"
    assert amina.post("/v1/session/codes", json={"password": "wrong"}).json()["code"] == "bad_password"
    assert amina.put("/v1/session/codes", json={"code": "123456"}).json()["code"] == "bad_code"
    secret, recovery = set_up(amina, clock)
    assert [client.get("/v1/pictures").status_code for client in (amina, elsewhere)] == [200, 401]

    assert sign_in(door) == "code_needed"
    assert sign_in(door, code_of(secret, clock)) == "bad_code"
    assert not door.cookies
    clock.advance(minutes=15)
    assert [sign_in(door, code_of(secret, clock, seconds)) for seconds in (-60, 60)] == ["bad_code"] * 2
    late = code_of(secret, clock, -30)
    assert sign_in(door, late, "wrong") == "bad_password"
    assert sign_in(door, f"{late[:3]} {late[3:]}") == "signed in"
    assert (
        sign_in(door, code_of(secret, clock).translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")))
        == "signed in"
    )
    assert [sign_in(door, recovery[0].upper()) for _ in range(2)] == ["signed in", "bad_code"]
    assert amina.get("/v1/session").json()["codes"] == {
        "on": True,
        "required": False,
        "recovery_codes_left": 9,
    }

    clock.advance(minutes=15)
    assert [sign_in(door, "wrong") for _ in range(6)] == ["bad_code"] * 5 + ["too_many_attempts"]
    assert amina.put("/v1/session/codes", json={"code": "123456"}).json()["code"] == "too_many_attempts"
    stored = b"".join(path.read_bytes() for path in (tmp_path / "data").glob("*.*"))
    assert not [code for code in recovery if code.replace("-", "").encode() in stored.replace(b"-", b"")]


@pytest.mark.slow
def test_changing_or_ending_the_codes_takes_one_of_them(visitor, clock):
    amina, door = visitor("amina"), visitor()
    old, recovery = set_up(amina, clock)
    for path in ("/v1/session/codes", "/v1/session/codes/off"):
        assert amina.post(path, json={"password": PASSWORD}).json()["code"] == "code_needed"
    # An offer that is never confirmed changes nothing.
    amina.post("/v1/session/codes", json={"password": PASSWORD, "code": recovery[0]}).raise_for_status()
    assert sign_in(door, code_of(old, clock, 30)) == "signed in"

    _, renewed = set_up(amina, clock, recovery[1])
    clock.advance(minutes=5)
    assert [sign_in(door, code) for code in (code_of(old, clock), recovery[2])] == ["bad_code"] * 2
    amina.post("/v1/session/codes/off", json={"password": PASSWORD, "code": renewed[0]}).raise_for_status()
    assert sign_in(door) == "signed in"


@pytest.mark.slow
def test_required_codes_hold_a_user_back_and_lost_ones_are_forgotten(
    service, visitor, clock, tmp_path, monkeypatch
):
    admin, amina, sara = service.client, visitor("amina"), visitor("sara", "supervisor")
    read = {"If-Match": admin.get("/v1/sign-in-rules").headers["etag"]}
    saves = [
        admin.put("/v1/sign-in-rules", json={"codes_required_for": roles}, headers=read)
        for roles in (["reviewer"], [])
    ]
    assert [save.status_code for save in saves] == [200, 412]
    assert amina.get("/v1/pictures").json()["code"] == "codes_required"
    assert sara.get("/v1/pictures").is_success

    _, recovery = set_up(amina, clock)
    assert amina.get("/v1/pictures").is_success
    off = amina.post("/v1/session/codes/off", json={"password": PASSWORD, "code": recovery[0]})
    assert off.json()["code"] == "codes_stay_on"
    admin.delete("/v1/users/amina/codes").raise_for_status()
    assert amina.get("/v1/pictures").json()["code"] == "codes_required"

    set_up(amina, clock)
    for option, outcome in (([], "code_needed"), (["--forget-codes"], "signed in")):
        monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
        assert run(["user", "reset", "amina", "--data-dir", str(tmp_path / "data"), *option]) == 0
        assert sign_in(visitor()) == outcome


def test_one_code_at_several_servers_at_once_admits_one(records, clock):
    user = records.users.add("amina", "reviewer", PASSWORD, actor="test")
    secret = records.codes.offer(user)
    recovery = records.codes.confirm(user, code_of(secret, clock))
    with ThreadPoolExecutor(4) as pool:
        for code in (code_of(secret, clock, 30), recovery[0]):
            assert sum(pool.map(records.codes.spend, [user] * 4, [code] * 4)) == 1


def test_an_administrator_requires_codes_sets_them_up_and_signs_in(open_page, clock):
    page = open_page("/desk#/users", "ada", "administrator")
    page.get_by_role("button", name="Require one-time codes").click()
    page.get_by_label("Administrator").check()
    page.get_by_role("button", name="Save").click()

    expect(page.locator(".entrance")).to_contain_text("Your role requires one-time codes.")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    type_in(page, "Enter")
    secret = page.locator(".hint code").inner_text().replace(" ", "")
    assert_usable(page)
    type_in(page, code_of(secret, clock), "Enter")
    expect(page.locator(".recovery li")).to_have_count(10)
    recovery = page.locator(".recovery li").first.inner_text()
    page.get_by_role("button", name="I have kept them").click()
    expect(page.get_by_role("row", name="ada")).to_contain_text("Password and code")

    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("User name")).to_be_focused()
    type_in(page, "ada", "Tab", PASSWORD, "Enter")
    expect(page.get_by_label("One-time code")).to_be_focused()
    type_in(page, recovery, "Enter")
    page.locator(".who").click()
    expect(page.locator("dialog")).to_contain_text("Recovery codes left: 9.")
    assert_usable(page)
    page.get_by_role("button", name="Change password").click()
    type_in(page, PASSWORD, "Tab", "a" * 12, "Enter")
    expect(page.get_by_text("This password is easy to guess.")).to_be_visible()

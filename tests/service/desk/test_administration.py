"""The administrator's routes: rules, the audit trail, numbers and what is parked."""

import pytest


@pytest.fixture
def service(serve):
    return serve(role="receiver", workers=0)


def trail(service, **wanted):
    return service.client.get("/v1/audit", params=wanted).raise_for_status().json()["items"]


@pytest.mark.parametrize("proxied", ["{}", "W/{}", '{0:.17}-gzip"'])
def test_rules_that_were_read_before_a_change_are_not_saved(service, proxied):
    client = service.client
    read = {"If-Match": proxied.format(client.get("/v1/rules").headers["etag"])}
    saved = client.patch("/v1/rules", json={"minimum_age": 21, "expired": False}, headers=read)
    stale = client.patch("/v1/rules", json={"minimum_age": 18}, headers=read)

    assert (saved.status_code, stale.status_code, stale.json()["code"]) == (200, 412, "stale")
    assert client.get("/v1/rules").headers["etag"] == saved.headers["etag"]
    [entry] = trail(service, action="rules.changed")
    assert entry["detail"] == "expired=false (was true)\nminimum_age=21 (was 18)"
    assert client.patch("/v1/rules", json={"minimum_age": 16}).json()["minimum_age"] == 16

"""What `serve --demo` sends, from the sender through the carrier to the desk and back."""

import pytest

from tests.service.running import PATIENCE, eventually
from wirephoto_service.demo import specimens


@pytest.mark.slow
def test_a_specimen_is_registered_once_and_its_decision_comes_back(service, monkeypatch):
    monkeypatch.setattr(specimens, "_VISITS", specimens._VISITS[:1])
    client = service.client
    client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()

    service.start(specimens.run_demo(service.context))
    eventually(lambda: client.get("/v1/transfers").json()["items"])
    service.call(specimens.send_specimens(service.context))

    (sent,) = client.get("/v1/transfers").json()["items"]
    (listed,) = eventually(lambda: client.get("/v1/cases").json()["items"])
    assert listed["parts"] == sent["parts"] == ["front", "back", "customer"]
    assert client.get(f"/v1/cases/{listed['id']}").json()["details"] == sent["details"]
    assert set(sent["details"]) == {"msisdn", "iccid"}
    eventually(lambda: client.get("/v1/checks").json()["items"][0]["answered_at"])
    assert [one["result"] for one in client.get(f"/v1/cases/{listed['id']}").json()["outside"]] == ["pass"]

    retake = {"outcome": "retake", "reasons": ["glare"], "parts": ["back"]}
    client.post(f"/v1/cases/{listed['id']}/decision", json=retake).raise_for_status()
    decided = client.get(f"/v1/transfers/{sent['id']}?until=decided&wait={PATIENCE}").json()
    assert decided["decision"].items() >= retake.items()
    assert decided["stale"] == []

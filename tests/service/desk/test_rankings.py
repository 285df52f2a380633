"""Agents and dealers, ranked by their stops, overrides and rejections."""

import pytest

from tests.service.desk.cases import APPROVED, FORGED, RETAKE
from tests.service.desk.test_frauds import desk  # noqa: F401
from wirephoto.wire.keys import Key

# ruff: noqa: F811

EXPIRED = {"expiry": "05.11.2021"}
OVERRIDDEN = APPROVED | {"override": {"stops": ["expired"], "reason": "renewal shown"}}


def trade(service, desk, store):
    """A-1 has two phones. A-2 has the same dealer, and the last phone has neither."""
    labels = {"p1": ("A-1", "Thiès"), "p2": ("A-1", "Thiès"), "p3": ("A-2", "Thiès"), "p4": ("", "")}
    for name, (agent, dealer) in labels.items():
        key, number = Key.generate().export(), f"+25471234567{name[1]}"
        service.context.records.devices.add(name, number, key, actor="test", agent=agent, dealer=dealer)
    cases = []
    for device, card, decision in (
        ("p1", EXPIRED, OVERRIDDEN),
        ("p2", EXPIRED, FORGED),
        ("p2", {}, APPROVED),
        ("p3", {"unverified": ["Chidi"]}, RETAKE),
        ("p4", EXPIRED, FORGED),
        ("p4", {}, FORGED),
    ):
        cases.append(store(design="velmara", device=device, **card))
        assert desk.decide(cases[-1], decision) == decision["outcome"]
    return cases


@pytest.mark.slow
def test_each_decided_case_counts_for_the_agent_and_dealer_that_it_was_first_decided_under(
    service, desk, store
):
    overridden, *_ = trade(service, desk, store)

    def ranked(query):
        counts = ("name", "decisions", "stopped", "overridden", "rejected")
        return [tuple(one[name] for name in counts) for one in desk.get(f"rankings?{query}")["items"]]

    assert ranked("") == [("A-1", 3, 2, 1, 1), ("p4", 2, 1, 0, 2)]
    assert ranked("by=dealer&order=rejected") == [(None, 2, 1, 0, 2), ("Thiès", 4, 2, 1, 1)]
    assert ranked("order=overridden") == [("A-1", 3, 2, 1, 1)]
    first = desk.get("rankings?limit=1")
    assert first["items"][0]["by_day"] == {desk.get("statistics?days=1")["items"][0]["day"]: 2}
    assert ranked(f"after={first['next']}") == [("p4", 2, 1, 0, 2)]

    desk.client.patch("/v1/devices/p1", json={"dealer": "Dakar"}).raise_for_status()
    overturn = FORGED | {"overturn_reason": "no renewal"}
    desk.client.put(f"/v1/cases/{overridden}/decision", json=overturn).raise_for_status()
    assert ranked("by=dealer")[0] == ("Thiès", 4, 2, 0, 2)

"""The desk's routes for cases, as tests call them."""

import csv
import io

from tests.service.samples import part
from wirephoto.wire.cases import CaseLink

APPROVED = {"outcome": "approved"}
RETAKE = {"outcome": "retake", "reasons": ["glare"]}
FORGED = {"outcome": "rejected", "reasons": ["suspected_forgery"]}


def later(name, **changes):
    """A part that names its case, as every transfer after the first does."""
    return part(name) | {"link": CaseLink(name, "ab" * 10)} | changes


class Desk:
    def __init__(self, client):
        self.client = client

    def get(self, path):
        return self.client.get(f"/v1/{path}").raise_for_status().json()

    def case(self, name):
        return self.get(f"cases/{name}")

    def decide(self, name, body, route="cases"):
        """The status that follows, or the code of the refusal."""
        answer = self.client.post(f"/v1/{route}/{name}/decision", json=body).json()
        return answer.get("code") or answer["status"]

    def codes(self, name):
        return [finding["code"] for finding in self.case(name)["findings"]]

    def rows(self, path):
        return list(csv.DictReader(io.StringIO(self.client.get(f"/v1/{path}").text.lstrip("\ufeff"))))

    def shown_under(self):
        """The statuses under which each list, export and figure has anything."""
        statuses = ("pending", "approved", "rejected", "retake")
        places = [
            *(
                {status for status in statuses if self.get(f"{kind}?status={status}")["items"]}
                for kind in ("cases", "pictures")
            ),
            *(
                {status for status in statuses if self.rows(f"{kind}.csv?status={status}")}
                for kind in ("cases", "pictures")
            ),
            {status for status in statuses[1:] if self.get("statistics?days=1")["items"][0][status]},
        ]
        assert places == [places[0]] * len(places)
        return places[0]

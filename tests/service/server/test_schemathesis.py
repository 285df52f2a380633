"""Requests generated from the OpenAPI description. SCHEMATHESIS_EXAMPLES sets how many for each route."""

import os
import subprocess
import sys
from pathlib import Path

from tests.isolation import isolated
from tests.service.running import ADMIN_KEY


# Isolated, because some of the requests register webhooks at addresses that are made up.
@isolated()
def test_no_generated_request_gets_a_5xx(serve, photo, tmp_path):
    service = serve(max_requests_per_minute=100_000)
    posted = service.client.post("/v1/transfers", files={"image": photo}, data={"sms": 5, "mode": "photo"})
    service.picture(posted.json()["id"])
    # A long poll would only make the run wait.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    command = [
        Path(sys.executable).with_name("schemathesis"),
        *("run", f"{service.url}/openapi.json", "--header", f"Authorization: Bearer {ADMIN_KEY}"),
        *("--checks", "not_a_server_error", "--phases", "coverage,fuzzing", "--seed", "1"),
        *("--max-examples", os.environ.get("SCHEMATHESIS_EXAMPLES", "10"), "--request-timeout", "120"),
        *("--suppress-health-check", "all", "--no-color"),
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    print(run.stdout)
    assert run.returncode == 0, run.stdout + run.stderr

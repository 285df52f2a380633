import pytest

from bench.service import faults
from tests.gateway.waiting import require
from tests.postgres_server import programs


@pytest.mark.slow
def test_every_transfer_survives_a_kill_of_each_process():
    require(programs(), "PostgreSQL")
    results = faults.measure(transfers=60, kills=1)
    assert results["faults"].keys() == {"receiver", "redis", "worker 1", "worker 2", "postgres"}
    assert results["transfers that drew a used serial"] == 6
    assert results["posts repeated for want of a 200"] > 0
    assert (
        results["records"] == results["correct pictures"] == results["records with exactly one event"] == 60
    )
    assert results["transfers left open or parked"] == 0

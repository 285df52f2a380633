import pytest

from wirephoto_gateway import Carrier


def test_loses_doubles_and_reorders_as_told():
    arrived = Carrier(loss=0.2, duplication=0.1, seed=1).carry(range(10_000))
    distinct = len(set(arrived))
    assert distinct == pytest.approx(8000, abs=150)
    assert len(arrived) - distinct == pytest.approx(800, abs=100)
    assert arrived != sorted(arrived)


def test_a_seed_fixes_every_fate():
    first, again, other = (Carrier(seed=seed).carry(range(100)) for seed in (1, 1, 2))
    assert first == again != other


def test_a_perfect_carrier_changes_nothing():
    assert Carrier(loss=0, duplication=0, max_delay=0).carry("wirephoto") == list("wirephoto")


@pytest.mark.parametrize("options", [{"loss": 5}, {"duplication": -0.1}, {"max_delay": -1}])
def test_refuses_the_impossible(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Carrier(**options)

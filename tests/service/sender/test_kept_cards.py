import os
import time

import pytest

from wirephoto_service.sender.kept_cards import KeptCards
from wirephoto_service.settings import Settings


@pytest.mark.parametrize(
    ("settings", "left"),
    [
        ({}, {"1", "30"}),
        ({"wait_hours": 24}, {"1"}),
        ({"retention_days": 1}, {"1"}),
        ({"keep_cards": False}, set()),
    ],
)
def test_a_card_goes_at_the_end_of_the_wait_or_of_retention_and_when_keeping_is_turned_off(
    tmp_path, settings, left
):
    for hours in (1, 30, 73):
        KeptCards(tmp_path, 1).keep(str(hours), b"card")
        os.utime(tmp_path / f"{hours}.jpg", (0, time.time() - 3600 * hours))

    KeptCards(tmp_path, Settings(**settings).card_keep_seconds).erase_expired()

    assert {file.stem for file in tmp_path.iterdir()} == left


def test_only_its_owner_reads_a_card_and_erasing_overwrites_it(tmp_path):
    cards = KeptCards(tmp_path / "cards", 60)
    cards.keep("one", b"card")
    (file,) = cards.folder.iterdir()
    assert (file.stat().st_mode & 0o077, cards.read("one")) == (0, b"card")
    (tmp_path / "same blocks").hardlink_to(file)

    cards.erase(["one", "never kept"])

    assert (cards.read("one"), (tmp_path / "same blocks").read_bytes()) == (None, bytes(4))

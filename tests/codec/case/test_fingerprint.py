import itertools
import random

import pytest

from tests.registrations import customer, front, jpeg
from wirephoto.case.fingerprint import MOST_DIFFERENT, fingerprint, index_keys, same_photo
from wirephoto.reading import read_picture


@pytest.mark.slow
def test_a_photo_is_known_again_and_the_same_view_from_a_hand_that_moved_is_not():
    for photo in (front().photo, customer()):
        own, (width, height) = fingerprint(photo), photo.size
        for copy in (jpeg(photo, 70), jpeg(photo.resize((width * 2 // 3, height * 2 // 3)))):
            assert same_photo(own, fingerprint(read_picture(copy, longest=2000)))
        assert not same_photo(
            own, fingerprint(photo.rotate(1, translate=(8, 6), fillcolor=photo.getpixel((0, 0))))
        )


def test_an_index_of_four_keys_finds_every_match():
    chance = random.Random(1)
    own = chance.randbytes(8)
    for bits in itertools.combinations(range(0, 64, 5), MOST_DIFFERENT):
        near = (int.from_bytes(own) ^ sum(1 << bit for bit in bits)).to_bytes(8)
        assert same_photo(own, near)
        assert set(index_keys(own)) & set(index_keys(near))
    assert not same_photo(own, (int.from_bytes(own) ^ 0b1111).to_bytes(8))
    assert len(set(index_keys(bytes(8)))) == 4

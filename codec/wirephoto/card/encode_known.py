"""The entry for a matched card, until payloads.py calls `examine`."""

import numpy as np

from wirephoto.card.design.matching import KnownCard
from wirephoto.card.encode import card_payload, examine_view
from wirephoto.card.locate import known_view
from wirephoto.options import Options
from wirephoto.results import Payload


def encode_known_card(card: KnownCard, options: Options) -> Payload:
    photo = np.ascontiguousarray(card.photo[:, ::-1]) if card.mirrored else card.photo
    return card_payload(examine_view(known_view(photo, card)), options)

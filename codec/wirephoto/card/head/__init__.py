"""Coding the portrait of card format 2."""

from wirephoto.card.head.coding import (
    BEST_PORTRAIT,
    FAIR_PORTRAIT,
    GOOD_PORTRAIT,
    LEAST_PORTRAIT,
    code_portrait,
)
from wirephoto.card.head.framing import find_face

__all__ = ["BEST_PORTRAIT", "FAIR_PORTRAIT", "GOOD_PORTRAIT", "LEAST_PORTRAIT", "code_portrait", "find_face"]

"""Card format 1, which phones in the field still send. It is only ever decoded."""

from wirephoto.card.format.version1.card import unpack_card
from wirephoto.card.format.version1.portrait import PortraitLayer, draw_portrait

__all__ = ["PortraitLayer", "draw_portrait", "unpack_card"]

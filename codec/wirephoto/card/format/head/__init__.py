"""The portrait of card format 2: its record, and its drawing."""

from wirephoto.card.format.head.drawing import draw_portrait
from wirephoto.card.format.head.record import Head, PlainPortrait, Portrait, pack_portrait, unpack_portrait

__all__ = ["Head", "PlainPortrait", "Portrait", "draw_portrait", "pack_portrait", "unpack_portrait"]

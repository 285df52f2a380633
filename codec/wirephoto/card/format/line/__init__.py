"""One line of text in card format 2. docs/format/lines.md is the specification."""

from wirephoto.card.format.line.layer import LineLayer, draw_line
from wirephoto.card.format.line.record import pack_line, unpack_line

__all__ = ["LineLayer", "draw_line", "pack_line", "unpack_line"]

"""Where release 0.1.0 kept the specimen renderer, for programs that import it from here."""

from wirephoto.specimen import render_specimen

__all__ = ["render_specimen"]

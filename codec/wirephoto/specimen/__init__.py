"""Rendered cards of a country that does not exist, for the demo, tests and benchmarks."""

from wirephoto.specimen.card import render_specimen

__all__ = ["render_specimen"]

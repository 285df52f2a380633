"""Rendered cards of a country that does not exist, for the demo, tests and benchmarks."""

from wirephoto.specimen.card import render_specimen
from wirephoto.specimen.design import design_of

__all__ = ["design_of", "render_specimen"]

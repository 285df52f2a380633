"""Rendered cards of a country that does not exist, for the demo, tests and benchmarks."""

from wirephoto.specimen.card import render_specimen
from wirephoto.specimen.design import back_design_of, design_of
from wirephoto.specimen.registration import render_back, render_customer, specimen_details

__all__ = [
    "back_design_of",
    "design_of",
    "render_back",
    "render_customer",
    "render_specimen",
    "specimen_details",
]

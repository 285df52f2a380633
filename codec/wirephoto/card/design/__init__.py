"""A registered card design: what is the same on every card, and where the holder's details go."""

from wirephoto.card.design.files import design_files, load_design, load_designs, make_design, read_design
from wirephoto.card.design.model import Design, DesignError

__all__ = [
    "Design",
    "DesignError",
    "design_files",
    "load_design",
    "load_designs",
    "make_design",
    "read_design",
]

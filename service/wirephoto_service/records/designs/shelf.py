"""The former name of `sets`."""

from wirephoto_service.records.designs.sets import DesignSet, current_designs, every_design

__all__ = ["DesignSet", "current_designs", "every_design"]

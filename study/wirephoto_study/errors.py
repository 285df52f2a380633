"""The study's one error."""

from wirephoto.errors import WirephotoError


class StudyError(WirephotoError):
    """A study cannot be made, served or reported. The message names the cause."""

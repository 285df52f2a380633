"""What stops a build."""

from wirephoto.errors import WirephotoError


class BuildError(WirephotoError):
    """The app cannot be packaged. The message is one line and names the cause."""

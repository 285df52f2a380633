"""Moves opaque SMS through providers. Knows nothing of pictures. Internal."""

"""Coding a line, and checking its drawing against the photo and both readers."""

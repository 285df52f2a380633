"""Registered card designs, their revisions, and which devices use them."""

"""Packaging the app: its pinned runtime, its static files, and the Android shell."""

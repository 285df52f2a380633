"""Where the agent's screens are, and the media type of each of the app's files."""

from pathlib import Path

PAGES = Path(__file__).with_name("pages")
"""The agent's screens, and the page code that they share with the desk. The service serves them too."""

# Spelt out, because a system's own table may call a script plain text, which browsers refuse to run.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
    ".wasm": "application/wasm",
    ".zip": "application/zip",
}


def media_type(suffix: str) -> str:
    return _TYPES.get(suffix, "application/octet-stream")

"""The media type of each of the app's files. A system's own table may call a script plain text."""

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

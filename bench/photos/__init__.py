"""Photo quality against SMS, beside JPEG, WebP and AVIF: `python -m bench.photos`."""

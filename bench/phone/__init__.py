"""The phone app in headless Chromium, against the native codec. Run `python -m bench.phone --help`."""

"""Cards of known designs. Run `python -m bench.designs --help`."""

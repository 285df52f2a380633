"""Training for the line codec. Run `python -m wirephoto_training.lines --help`."""

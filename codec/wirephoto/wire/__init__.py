"""The wire format: frames, parity, sealing and replies. Internal; docs/format.md is its contract."""

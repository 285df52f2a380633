"""Transfers over a lossy carrier, with a simulated clock."""

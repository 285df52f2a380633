"""Benchmarks of the running service: faults, load and the desk. All of them stay on loopback."""

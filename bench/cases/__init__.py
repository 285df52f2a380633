"""Whole registrations: their cost, the customer's face, and the fingerprints of their photos."""

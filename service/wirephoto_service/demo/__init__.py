"""Showing the product to a newcomer."""

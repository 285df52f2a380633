"""The operator's desk: its routes, its pages and its background work."""

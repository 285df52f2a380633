"""A card's text: lifting the ink, choosing the lines, and coding and checking each."""

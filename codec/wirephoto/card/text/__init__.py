"""A card's text: lifting the ink, reading it twice, and ranking the lines."""

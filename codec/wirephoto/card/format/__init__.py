"""What travels, and how it is drawn. Decoding a card needs this folder alone."""

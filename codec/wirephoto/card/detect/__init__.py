"""Finding a card in a photo: its outline, which way is up, its lines and its portrait."""

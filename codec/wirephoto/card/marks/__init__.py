"""What is on a card besides its lines and portrait: finding it, and sending it or saying where it is."""

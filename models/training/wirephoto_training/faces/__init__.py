"""Training the network that finds the portrait on a card."""

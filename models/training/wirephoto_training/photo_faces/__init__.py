"""Training the network that finds faces in ordinary photos."""

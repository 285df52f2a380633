"""Training the network that holds a row of print against its design."""

"""Training the networks that restore photos."""

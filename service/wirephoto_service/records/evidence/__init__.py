"""What is kept so that a decision can be shown years later as it was made. Erasure takes all of it."""

"""A customer in one transfer: front, back, face, scene and details."""

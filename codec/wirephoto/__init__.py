"""Pictures to SMS and back."""

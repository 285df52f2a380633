"""The photo less what the receiver will draw. What is left is the evidence."""

"""Training what the portrait needs: its landmarks, the bases that code it and the filter that restores it."""

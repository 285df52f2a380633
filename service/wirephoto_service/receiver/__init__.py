"""The centre's side: frames gather in Redis, workers turn them into records, and replies go back."""

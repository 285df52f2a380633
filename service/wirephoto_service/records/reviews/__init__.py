"""Pictures as reviewers meet them: the queue, claims and decisions."""

"""What each series is, and what matters of each role."""

"""Training: rounds hand one job for each gateway to workers, which read their own data."""

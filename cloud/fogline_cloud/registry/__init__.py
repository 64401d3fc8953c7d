"""Which model each gateway should run, and how a new one reaches a fleet."""

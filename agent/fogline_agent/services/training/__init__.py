"""Training on the gateway itself, for one that has no cloud."""

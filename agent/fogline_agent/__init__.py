"""The Fogline gateway."""

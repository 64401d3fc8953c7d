"""Wearables and phones: their messages, recordings, runs and the reference wearable."""

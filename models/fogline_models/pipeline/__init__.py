"""Runs the methods, and stores and restores what they have learned."""

"""Watches each role for the troubles in its table of harms."""

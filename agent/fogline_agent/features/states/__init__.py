"""Symbols and states: of a file, and their names and forecast on a running gateway."""

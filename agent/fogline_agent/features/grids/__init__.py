"""Thermal cameras on a gateway, and `fogline grid` for files."""

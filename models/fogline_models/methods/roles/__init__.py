"""Gives each series its role, and keeps the corrections that people make."""

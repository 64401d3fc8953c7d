"""Roles: their meanings, and correcting one on a running gateway."""

"""Joining a cloud, uploading to it, and saving a gateway."""

"""Adds history to a gateway: from files, or from a device that another has replaced."""

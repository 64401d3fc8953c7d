"""The error for what could not be done. Wrong usage and unusable input raise `Refused` instead."""


class Failed(Exception):
    """Ends a command with status 1. The message is for the user and names the way out."""

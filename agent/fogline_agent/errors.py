"""The error for what could not be done. Wrong usage and unusable input raise `Refused` instead."""


class Failed(Exception):
    """Ends a command with status 1. The message is for the user and names the way out."""


def last_words(stderr: bytes, status: int, ending: str = "it ended") -> str:
    """Why a child process failed: the last line that it wrote, or else its status."""
    return (stderr.decode(errors="replace").strip().splitlines() or [f"{ending} with status {status}"])[-1]

"""The Fogline cloud service."""

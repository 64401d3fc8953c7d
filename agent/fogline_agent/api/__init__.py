"""The gateway's REST API."""

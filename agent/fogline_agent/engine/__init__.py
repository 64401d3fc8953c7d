"""The pipeline made durable, and the ways into it."""

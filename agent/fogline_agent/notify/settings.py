"""The `[notify]` table of the settings."""

from fogline_models.method import Options


class NotifySettings(Options):
    """Where alerts go besides the gateway's own MQTT topics."""

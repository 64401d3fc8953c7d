"""Tells people and other systems of alerts, beyond the gateway's own MQTT topics."""

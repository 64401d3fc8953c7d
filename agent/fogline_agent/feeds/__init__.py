"""Reads MQTT messages. `router.Feeds` is the way in; `formats` holds one module for each kind of device."""

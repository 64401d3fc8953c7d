"""Fogline's methods and formats. Nothing here opens a socket or a database, or reads a clock."""

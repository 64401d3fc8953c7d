"""Fogline's methods and formats. Nothing here opens a socket or a database, or reads a clock."""

import os

# onnxruntime's wheels report to Microsoft unless this is set before they load. Child processes inherit it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

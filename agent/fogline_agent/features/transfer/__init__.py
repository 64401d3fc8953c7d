"""History in and out: `fogline import`, `take-over` and `export`."""

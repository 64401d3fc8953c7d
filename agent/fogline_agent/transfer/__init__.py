"""History in and out: `fogline import`, `export`, `backup` and `restore`."""

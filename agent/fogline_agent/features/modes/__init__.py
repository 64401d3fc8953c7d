"""Operating modes: of a file, and their names on a running gateway."""

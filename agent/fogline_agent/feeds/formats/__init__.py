"""One module for each format. `registry` lists those known by topic, and `shapes` those known by payload."""

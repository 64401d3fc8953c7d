"""The content stage: every reading against its own series' past."""

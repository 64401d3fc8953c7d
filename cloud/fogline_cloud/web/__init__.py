"""The fleet page: plain HTML and forms, with no script."""

"""A whole method in one package, as a contributor would write it. `tests/test_toy_method.py` registers it."""

"""The work behind `fogline decode` and `fogline doctor`."""

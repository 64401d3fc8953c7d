"""The commands that help to bring devices in: `fogline decode` and `fogline doctor`."""

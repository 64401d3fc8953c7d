"""One package for each method. The registry lists them."""

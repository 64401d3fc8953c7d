"""StateFinder (Eberle, Wijaya and Aberer 2015): readings become symbols, runs of symbols, then states."""

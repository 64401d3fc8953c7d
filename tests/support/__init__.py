"""Real brokers, gateways and clouds on loopback, for the tests and the benchmarks."""

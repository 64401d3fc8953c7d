"""The whole system on simulated devices."""

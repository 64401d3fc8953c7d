"""The HTTP side: a guard in front of everything, then the routes for gateways and for operators."""

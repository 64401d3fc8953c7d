"""Machines with many signals: their operating modes, and signals that are wrong together (Biswas et al.)."""

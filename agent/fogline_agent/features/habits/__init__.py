"""Appliances' habits: of a file or a running gateway, the question of which is odd, and a home to show."""

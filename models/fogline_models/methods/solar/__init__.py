"""Finds faulty solar strings, names the cause and counts the energy lost (after Liu 2018, chapter 4)."""

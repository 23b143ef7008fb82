"""Looks over valid input for what is written and has no effect, or is not read as it was meant."""

"""Schedules built a whole lot at a time, and local search over the list of lots."""

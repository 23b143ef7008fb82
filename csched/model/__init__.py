"""Frozen records, their validation and the builder. Imports nothing else of csched."""

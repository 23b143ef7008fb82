"""Judges a schedule. Shares nothing with the solver: it imports only the model."""

"""Reads tables as planners and other programs lay them out, and says what it guessed."""

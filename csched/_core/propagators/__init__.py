"""The rules that the engine propagates, one in each module."""

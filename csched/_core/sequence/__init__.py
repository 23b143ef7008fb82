"""Searches over one list of whole jobs, which is the order on every machine. It proves nothing."""

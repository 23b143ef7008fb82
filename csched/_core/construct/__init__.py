"""Builds schedules job by job, and improves them by local search. It proves nothing."""

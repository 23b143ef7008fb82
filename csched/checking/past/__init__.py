"""A rescheduled result: what began before its `now` is the truth, and the rest keeps the rules."""

"""The learning engine: trail, clauses, conflict analysis and branching."""

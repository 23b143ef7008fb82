"""Results as tables that a planner can edit, and that read back."""

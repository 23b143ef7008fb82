"""What a planner asks beyond one solve: why not, go on from here, and plan again."""

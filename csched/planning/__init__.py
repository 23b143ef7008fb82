"""Plants: from recipes and orders to batches, and from batches to a plan."""

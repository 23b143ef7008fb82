"""Plans in real time for batches, and runs at a few rates, by a search over orders of events."""

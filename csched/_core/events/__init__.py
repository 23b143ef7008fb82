"""Annealing in real time, over events or periods. A linear program sets amounts and times."""

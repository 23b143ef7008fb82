"""Bounds on the objective, each from a relaxation that is easier than the instance."""

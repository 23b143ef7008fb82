"""The method "grid": the whole plant as one program on a grid of times."""

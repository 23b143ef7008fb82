"""Kernels for small plain projects: rigid intervals, lags and constant cumulatives."""

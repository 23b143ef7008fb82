"""The moves on a list of jobs. Only other kernels use it."""

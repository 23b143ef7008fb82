"""The value of a list of jobs. Only other kernels use it."""

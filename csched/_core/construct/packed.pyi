"""Serial scheduling with packed capacities. Only other kernels use it."""

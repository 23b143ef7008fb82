"""The cheapest ends where earliness costs. Only other kernels use it."""

"""Places any job after those before it. Only other kernels use it."""

"""The makespan with a segment of jobs at each place. Only other kernels use it."""

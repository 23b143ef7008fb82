"""Compiled kernels. They know only integers and arrays."""

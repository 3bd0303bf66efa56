"""The search kernels of the default method."""

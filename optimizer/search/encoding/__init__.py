"""Converts a problem into the kernels' arrays, and a solution back into a schedule's entries."""

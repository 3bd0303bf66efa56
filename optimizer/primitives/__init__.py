"""Helpers that all kernel packages share. An edit here compiles all kernels again."""

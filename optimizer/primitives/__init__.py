"""Compiled helpers that every kernel package may call. An edit here compiles all kernels again."""

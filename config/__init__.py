"""Typed settings, the plant file, and sample files."""

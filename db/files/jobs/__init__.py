"""Imports job files. Start at `job_import`."""

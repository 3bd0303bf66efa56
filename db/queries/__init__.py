"""Reads the database. Nothing here writes."""

"""Writes jobs and dispatch lists as CSV, JSON, xlsx or plain text."""

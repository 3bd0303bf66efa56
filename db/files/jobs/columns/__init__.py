"""Decides how a job file is laid out: its sheets, its header, and which column holds which field in which unit."""

"""Builds whole schedules: from a list, by dispatching, and from a capacity plan."""

"""Decides which schedule is published: the search, stability, and the capacity reserve."""

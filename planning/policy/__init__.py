"""Decides which schedule the floor gets: the search, stability, and the reserve for orders to come."""

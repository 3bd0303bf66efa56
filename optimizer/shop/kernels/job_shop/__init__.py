"""Tabu search for shops whose times follow from the operation graph alone."""
